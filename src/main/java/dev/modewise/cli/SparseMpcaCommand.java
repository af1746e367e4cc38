package dev.modewise.cli;

import dev.modewise.InvalidInputException;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.internal.sparsempca.LqPenalty;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command
final class SparseMpcaCommand extends FitCommand {
  enum Preset {
    PAPER
  }

  /** Reads 0.5 as well as 2/3, which no decimal is. */
  static final class Fraction implements CommandLine.ITypeConverter<Double> {
    @Override
    public Double convert(String text) {
      int slash = text.indexOf('/');
      try {
        return slash < 0
            ? Double.parseDouble(text)
            : Double.parseDouble(text.substring(0, slash))
                / Double.parseDouble(text.substring(slash + 1));
      } catch (NumberFormatException e) {
        throw new CommandLine.TypeConversionException(
            Text.quote(text) + " is neither a number nor a fraction");
      }
    }
  }

  @Mixin SampleFlags samples = new SampleFlags();

  @Mixin LossFlags loss = new LossFlags();

  @Option(
      names = "--factor-density",
      order = 4,
      split = ",",
      paramLabel = "D",
      converter = Fraction.class,
      description =
          "The most non-zeros of a factor, as a share: one for each mode, or one for all.")
  @Nullable List<Double> factorDensity;

  @Option(
      names = "--nonzeros",
      order = 4,
      split = ",",
      paramLabel = "K",
      description =
          "The most non-zeros in each column of a factor: one for each mode, or one for all. 15/10/5 gives each component its own.")
  @Nullable List<String> nonZeros;

  @Option(
      names = "--stability",
      order = 9,
      description = "Also fit halves of the samples, and give how often each row is chosen.")
  boolean stability;

  @Option(
      names = "--core-density",
      order = 5,
      paramLabel = "D",
      converter = Fraction.class,
      description = "The most non-zeros of the cores, as a share.")
  @Nullable Double coreDensity;

  @Option(
      names = "--nonnegative",
      order = 6,
      description = "Allow no negative entry in the factors.")
  boolean nonNegative;

  @Option(
      names = "--path",
      order = 7,
      description = "Fit a range of factor densities, and show the variance that each keeps.")
  boolean path;

  @Option(
      names = "--densities",
      order = 8,
      split = ",",
      paramLabel = "D",
      description = "The densities of that path (default: from 1 to 0.05).")
  double[] densities = {};

  @Option(
      names = "--alpha1",
      order = 10,
      paramLabel = "A",
      description = "The weight of the penalty on the cores.")
  @Nullable Double alpha1;

  @Option(
      names = "-p",
      order = 11,
      paramLabel = "P",
      converter = Fraction.class,
      description = "Its exponent, from 0 to 1 (default: 2/3).")
  @Nullable Double p;

  @Option(
      names = "--alpha2",
      order = 12,
      paramLabel = "A",
      description = "The weight of the penalty on the factors.")
  @Nullable Double alpha2;

  @Option(
      names = "-q",
      order = 13,
      paramLabel = "Q",
      converter = Fraction.class,
      description = "Its exponent, from 0 to 1 (default: 1).")
  @Nullable Double q;

  @Option(
      names = "--mu",
      order = 14,
      paramLabel = "M",
      description = "The weight of the gap between a factor and its sparse copy (default: no gap).")
  @Nullable Double mu;

  @Option(
      names = "--preset",
      order = 15,
      paramLabel = "paper",
      description = "Run the published iteration: uncentred, with no exact finish.")
  @Nullable Preset preset;

  private static int[] counts(String text) {
    try {
      return Arrays.stream(text.split("/", -1))
          .mapToInt(count -> Integer.parseInt(count.strip()))
          .toArray();
    } catch (NumberFormatException e) {
      throw new InvalidInputException(
          "--nonzeros has " + Text.quote(text) + "; give whole numbers, as in 10 or 15/10/5,8.", e);
    }
  }

  @Override
  SparseMpca estimator() {
    SparseMpca fit =
        byRanksOr(
                "--variance",
                samples.variance,
                SparseMpca::ofRanks,
                SparseMpca::ofScan,
                SparseMpca::ofVariance)
            .withCentering(!samples.uncentred)
            .withLoss(loss.loss());
    fit = preset == null ? fit : fit.withPaperPreset();
    fit =
        factorDensity == null
            ? fit
            : fit.withFactorDensities(
                factorDensity.stream().mapToDouble(Double::doubleValue).toArray());
    fit =
        nonZeros == null
            ? fit
            : fit.withNonZerosByComponent(
                nonZeros.stream().map(SparseMpcaCommand::counts).toArray(int[][]::new));
    fit = stability ? fit.withStability() : fit;
    fit = coreDensity == null ? fit : fit.withCoreDensity(coreDensity);
    fit = path || densities.length > 0 ? fit.withDensityPath(densities) : fit;
    fit = nonNegative ? fit.withNonNegativeFactors() : fit;
    fit = mu == null ? fit : fit.withSlackWeight(mu);
    Checks.require(
        preset != null || ((p == null || alpha1 != null) && (q == null || alpha2 != null)),
        "-p needs --alpha1, and -q needs --alpha2; give the penalty's weight too.");
    LqPenalty cores = LqPenalty.PAPER_CORES;
    LqPenalty factors = LqPenalty.PAPER_FACTORS;
    fit =
        alpha1 == null && p == null
            ? fit
            : fit.withCorePenalty(
                Objects.requireNonNullElse(alpha1, cores.weight()),
                Objects.requireNonNullElse(p, cores.exponent()));
    return alpha2 == null && q == null
        ? fit
        : fit.withFactorPenalty(
            Objects.requireNonNullElse(alpha2, factors.weight()),
            Objects.requireNonNullElse(q, factors.exponent()));
  }
}
