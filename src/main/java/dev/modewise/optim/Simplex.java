package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;

record Simplex(double sum) implements ConvexSet {
  /** Lowers all entries by the one amount that leaves the positive ones with the right sum. */
  @Override
  public double[] project(double[] target) {
    // Entries far above the sum would lose it to rounding, unless they are lowered together first.
    double largest = Arrays.stream(target).max().orElse(0);
    double shift = Math.abs(largest) > 2 * sum ? largest : 0;
    double[] ascending = Arrays.stream(target).map(entry -> entry - shift).sorted().toArray();
    double excess = -sum;
    int kept = 0;
    for (int i = ascending.length - 1; i >= 0 && (kept == 0 || ascending[i] > excess / kept); i--) {
      excess += ascending[i];
      kept++;
    }
    double level = excess / kept;
    return Arrays.stream(target).map(entry -> Math.max(0, entry - shift - level)).toArray();
  }

  /** Turns any array into a point of the simplex with no zero. */
  double[] inside(double[] draw) {
    double[] positive = Arrays.stream(draw).map(entry -> 1 + Math.abs(entry)).toArray();
    return Vectors.scaled(sum / Arrays.stream(positive).sum(), positive);
  }
}
