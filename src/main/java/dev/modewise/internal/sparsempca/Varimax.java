package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;

/** Rotates orthonormal columns among themselves so that each has few large entries (Kaiser). */
final class Varimax {
  private static final int MOST_STEPS = 200;

  /** Bounds steps times the entries of the basis times its rank. */
  private static final double WORK = 4e8;

  private Varimax() {}

  static Matrix rotated(Matrix basis) {
    return rotated(basis, basis.rows());
  }

  /** Rotates a basis of which only so many rows count, since the data is zero in the others. */
  static Matrix rotated(Matrix basis, int liveRows) {
    double steps =
        Math.min(
            MOST_STEPS,
            Math.max(25, WORK / ((double) liveRows * basis.columns()) / basis.columns()));
    Matrix rotation = Matrix.identity(basis.columns());
    double change = 1;
    for (int step = 0; step < steps && change > 1e-6; step++) {
      // Columns have unit length, so the term in their mean squares is a multiple of the factor.
      Matrix factor = basis.times(rotation);
      double[] values = factor.values();
      double mean = 1.0 / liveRows;
      for (int i = 0; i < values.length; i++) {
        values[i] *= values[i] * values[i] - mean;
      }
      Matrix next = towards(basis.transposeTimes(factor), rotation);
      change = distance(rotation, next);
      rotation = next;
    }
    return basis.times(rotation);
  }

  /**
   * Returns the rotation nearest a target. A faint pull to the present one settles what that leaves
   * open.
   */
  static Matrix towards(Matrix target, Matrix present) {
    return Lapack.polar(target.plus(1e-6 * target.norm() + Double.MIN_NORMAL, present));
  }

  static double distance(Matrix a, Matrix b) {
    return Vectors.distance(a.values(), b.values()) / Math.sqrt(a.columns());
  }
}
