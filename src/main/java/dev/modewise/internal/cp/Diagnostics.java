package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Inverses;
import dev.modewise.internal.linalg.Matrix;
import java.util.Arrays;

/** What a saved CP model tells of its samples. */
public final class Diagnostics {
  private Diagnostics() {}

  /** Returns each row's leverage: how much it alone decides of the factor, from 0 to 1. */
  public static double[] leverages(Matrix factor) {
    Matrix projection =
        factor.times(Inverses.lifted(factor.transposeTimes(factor), 1e-12)).entrywise(factor);
    return Arrays.stream(projection.times(new Matrix(factor.columns(), 1).map(zero -> 1)).values())
        .map(value -> Math.max(0, Math.min(1, value)))
        .toArray();
  }
}
