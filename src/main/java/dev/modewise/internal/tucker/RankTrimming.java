package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;

/** Spends what is left of an error budget on a smaller model, by dropping factors' last columns. */
final class RankTrimming {
  private RankTrimming() {}

  /** Lowers the ranks of x's factors while the squared error is sure to stay within the budget. */
  static void toBudget(FitInput input, Contractions x, double budget) {
    int[] axes = x.axes();
    double[][] energies = new double[axes.length][];
    try (Data core = x.project();
        Contractions slices = new Contractions(input.workspace(), core, axes)) {
      Arrays.setAll(energies, i -> slices.gram(axes[i]).diagonal());
    }
    double rounding = input.byPrecision(1e-12, 1e-5) * input.energy();
    double left =
        budget - rounding - (input.energy() - Vectors.sum(energies[0], energies[0].length));
    long[] shape = x.coreShape();
    while (true) {
      // Slices of different modes overlap, so the sum of their energies overstates the loss.
      int best = -1;
      double leastLossPerNumber = Double.MAX_VALUE;
      for (int i = 0; i < axes.length; i++) {
        long rank = shape[axes[i]];
        double loss = energies[i][(int) rank - 1];
        double numbers = x.size(axes[i]) + (double) Shapes.size(shape) / (double) rank;
        if (rank > 1 && loss <= left && loss / numbers < leastLossPerNumber) {
          best = i;
          leastLossPerNumber = loss / numbers;
        }
      }
      if (best < 0) {
        break;
      }
      left -= energies[best][(int) --shape[axes[best]]];
    }
    for (int axis : axes) {
      if (shape[axis] < x.rank(axis)) {
        x.set(axis, x.download(axis).columnRange(0, (int) shape[axis]));
      }
    }
  }
}
