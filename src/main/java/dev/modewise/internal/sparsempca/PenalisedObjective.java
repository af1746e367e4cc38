package dev.modewise.internal.sparsempca;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The objective of a model with given factors, in the units of the scaled data's energy.
 *
 * @param withoutSlack if each sparse copy V is the factor itself
 * @param value with the best V for each factor; the same, unless the user allows a slack
 */
record PenalisedObjective(double withoutSlack, double value) {
  /** Measures the factors that x has, whose cores are their projections above a threshold. */
  static PenalisedObjective of(
      FitInput input, SparseOptions options, Contractions x, Shrinkage threshold) {
    CoreSums sums = x.cores(CoreRule.threshold(threshold), null);
    double rest =
        x.residual(input.energy(), sums.projected(), input.byPrecision(1e-7, 1e-2))
            + sums.lost()
            + corePenalty(input, options.cores().penalty(), x, threshold);
    List<Matrix> factors = Arrays.stream(x.axes()).mapToObj(x::download).toList();
    LqPenalty penalty = options.factors().penalty();
    double squaredScale = input.scale() * input.scale();
    return penalty == null
        ? new PenalisedObjective(rest, rest)
        : new PenalisedObjective(
            rest + squaredScale * factorPenalty(factors, penalty, null),
            rest + squaredScale * factorPenalty(factors, penalty, options.factors().slackWeight()));
  }

  /** Returns the least α₂‖V‖_q^q + μ/2 ‖U − V‖² over V, summed over the factors U. */
  private static double factorPenalty(
      List<Matrix> factors, LqPenalty penalty, @Nullable Double mu) {
    if (mu != null && mu == 0) {
      return 0;
    }
    Shrinkage toCopy =
        mu == null ? Shrinkage.NONE : Shrinkage.of(penalty.weight() / mu, penalty.exponent());
    double sum = 0;
    for (Matrix factor : factors) {
      for (double u : factor.values()) {
        double v = toCopy.apply(u);
        sum += penalty.weight() * power(v, penalty.exponent());
        sum += mu == null ? 0 : mu / 2 * (u - v) * (u - v);
      }
    }
    return sum;
  }

  private static double corePenalty(
      FitInput input, @Nullable LqPenalty penalty, Contractions x, Shrinkage threshold) {
    if (penalty == null) {
      return 0;
    }
    DeviceArray sum = input.workspace().take(1);
    try (Data cores = x.project()) {
      cores.sum(
          new PowerSumPass(Chain.none(cores.shape()), threshold.cutoff(), penalty.exponent()),
          new Operands(Map.of()),
          sum);
    }
    return penalty.weight()
        * Math.pow(input.scale(), 2 - penalty.exponent())
        * input.workspace().collect(sum)[0];
  }

  private static double power(double value, double exponent) {
    return value == 0 ? 0 : Math.pow(Math.abs(value), exponent);
  }

  /** Sums |c|^p over the entries above a cutoff. Cores are small, so the host does the sums. */
  private record PowerSumPass(Chain chain, double cutoff, double exponent) implements Pass {
    @Override
    public Span span() {
      return new Span(chain.shape().length - 1, chain.shape().length - 1);
    }

    @Override
    public long sumsLength() {
      return 1;
    }

    @Override
    public void apply(
        Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
      double[] sum = lane.kernels().download(sums);
      for (double value : lane.kernels().download(tile.values())) {
        sum[0] += Math.abs(value) > cutoff ? power(value, exponent) : 0;
      }
      lane.kernels().upload(sum, sums);
    }
  }
}
