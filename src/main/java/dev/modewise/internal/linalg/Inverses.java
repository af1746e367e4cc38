package dev.modewise.internal.linalg;

/** Inverts small symmetric matrices that may be singular. */
public final class Inverses {
  private Inverses() {}

  /**
   * Returns the inverse of a positive semi-definite matrix after raising its diagonal by a share,
   * by Gauss-Jordan elimination. A variable whose pivot is lost in rounding gets zeros.
   */
  public static Matrix lifted(Matrix symmetric, double lift) {
    int size = symmetric.rows();
    Matrix inverse = symmetric.copy();
    double[] values = inverse.values();
    for (int k = 0; k < size; k++) {
      values[k * size + k] *= 1 + lift;
    }
    for (int k = 0; k < size; k++) {
      double pivot = values[k * size + k];
      double scale = pivot > lift / 2 * symmetric.get(k, k) && pivot > 0 ? 1 / pivot : 0;
      values[k * size + k] = 1;
      for (int j = 0; j < size; j++) {
        values[k * size + j] *= scale;
      }
      for (int i = 0; i < size; i++) {
        if (i != k) {
          double weight = values[i * size + k];
          values[i * size + k] = 0;
          for (int j = 0; j < size; j++) {
            values[i * size + j] -= weight * values[k * size + j];
          }
        }
      }
    }
    return inverse;
  }
}
