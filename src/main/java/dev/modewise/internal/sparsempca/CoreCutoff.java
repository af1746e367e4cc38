package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.storage.Shapes;

/** Finds the threshold that leaves a given share of the core entries. */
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
}
