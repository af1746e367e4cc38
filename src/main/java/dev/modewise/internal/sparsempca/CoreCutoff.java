package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.storage.Shapes;
import java.util.function.DoubleFunction;

/** Finds the threshold for the core entries: from a density, or from the noise. */
final class CoreCutoff {
  private CoreCutoff() {}

  /** Bisects for the lowest cutoff that leaves at most that share, under the factors that x has. */
  static Shrinkage forDensity(FitInput input, Contractions x, double density) {
    double margin = input.byPrecision(1e-10, 1e-5);
    double size = (double) Shapes.size(x.coreShape());
    // float32 cannot count beyond about ten million exactly.
    double allowed =
        Math.floor(
            density * size * (input.workspace().isFloat32() && size > 1e7 ? 1 - margin : 1) + 1e-9);
    if (allowed >= size) {
      return Shrinkage.NONE;
    }
    double high = 2 * Math.sqrt(input.energy());
    double low = high * 1e-20;
    try (Data cores = x.project();
        Contractions counter = new Contractions(input.workspace(), cores, x.axes())) {
      while (high > low * (1 + margin)) {
        double middle = Math.sqrt(low) * Math.sqrt(high);
        double kept = counter.cores(CoreRule.threshold(Shrinkage.hard(middle)), null).nonZeros();
        if (kept > allowed) {
          low = middle;
        } else {
          high = middle;
        }
        if (kept <= allowed && kept >= allowed * (1 - 1e-4)) {
          break;
        }
      }
    }
    return Shrinkage.hard(high * (1 + margin));
  }

  /**
   * Returns the cutoff, of two or three standard deviations, that brings the cores nearest to the
   * truth by Stein's estimate; or none, since dense cores only lose by a threshold.
   */
  static Shrinkage forNoise(FitInput input, Contractions x, Noise noise) {
    double size = (double) Shapes.size(x.coreShape());
    try (Data cores = x.project();
        Contractions counter = new Contractions(input.workspace(), cores, x.axes())) {
      DoubleFunction<CoreSums> at =
          deviations ->
              counter.cores(
                  CoreRule.threshold(Shrinkage.hard(deviations * noise.deviation())), null);
      Shrinkage best = Shrinkage.NONE;
      double leastRisk = -0.1 * size;
      for (double deviations : new double[] {3, 2}) {
        CoreSums sums = at.apply(deviations);
        double nearCutoff =
            at.apply(deviations - 0.5).nonZeros() - at.apply(deviations + 0.5).nonZeros();
        double risk =
            sums.lost() / noise.variance()
                - 2 * (size - sums.nonZeros())
                + 2 * deviations * nearCutoff;
        if (risk < leastRisk) {
          leastRisk = risk;
          best = Shrinkage.hard(deviations * noise.deviation());
        }
      }
      return best;
    }
  }
}
