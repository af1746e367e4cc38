package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;

import dev.modewise.StopReason;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** Fits falling factor densities, each from the factors of the one before, and keeps one model. */
final class DensityPath {
  /**
   * Without a density to keep, the sparsest model with this share of dense MPCA's variance is kept.
   */
  private static final double ENOUGH = 0.95;

  private static final double[] DEFAULT_DENSITIES = {
    0.8, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05
  };

  private DensityPath() {}

  static ModelData fit(long[] shape, FitOptions options, Function<FitOptions, ModelData> fit) {
    ModelData dense = fit.apply(options.dense().with(copy -> copy.tolerance = null));
    double[] given = requireNonNull(options.path);
    double least = 1.0 / (double) Arrays.stream(shape).skip(1).min().orElseThrow();
    DoubleStream tried =
        given.length > 0
            ? Arrays.stream(given)
            : DoubleStream.concat(
                DoubleStream.of(1),
                Arrays.stream(DEFAULT_DENSITIES).filter(density -> density >= least));
    Double wanted = options.factorDensity;
    List<Double> densities =
        Stream.concat(tried.boxed(), Stream.ofNullable(wanted))
            .distinct()
            .sorted(Comparator.reverseOrder())
            .toList();
    FitOptions ranked =
        options.with(
            copy -> {
              copy.ranks = dense.ranks();
              copy.variance = null;
              copy.path = null;
            });
    Layout layout = new Layout(ranked, shape);
    for (int i = 0; i < dense.ranks().length; i++) {
      layout.allowedNonZeros(i, dense.ranks()[i], densities.get(densities.size() - 1));
    }

    List<FitRecord.PathStep> steps = new ArrayList<>();
    ModelData kept = null;
    List<Tensor> start = options.start;
    boolean cancelled = dense.fit().stopReason() == StopReason.CANCELLED;
    for (double density : densities) {
      // After a cancellation, only a model that must still be made is made, with no sweeps.
      if (cancelled && (wanted != null ? density != wanted : kept != null)) {
        continue;
      }
      FitOptions step = ranked.with(copy -> copy.factorDensity = density);
      step.start = start;
      step.iterations = cancelled ? Integer.valueOf(0) : step.iterations;
      ModelData model = fit.apply(step);
      double share = model.explainedVariance() / dense.explainedVariance();
      steps.add(new FitRecord.PathStep(density, model.explainedVariance(), share));
      cancelled |= model.fit().stopReason() == StopReason.CANCELLED;
      kept = kept == null || (wanted != null ? density == wanted : share >= ENOUGH) ? model : kept;
      start = model.factors();
    }
    List<String> note =
        wanted != null
            ? List.of()
            : List.of(
                "The model is the path's sparsest that keeps "
                    + Text.number(100 * ENOUGH, 2)
                    + "% of dense MPCA's variance, or else its densest. Give --factor-density (withFactorDensity) to keep another.");
    FitRecord record = requireNonNull(kept).fit();
    return kept.with(
        record
            .withOutcome(
                cancelled ? StopReason.CANCELLED : record.stopReason(),
                record.history(),
                record.relativeError())
            .withFindings(dense.fit().spectra(), steps, note));
  }
}
