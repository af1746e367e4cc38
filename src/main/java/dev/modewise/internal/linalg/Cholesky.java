package dev.modewise.internal.linalg;

import org.jspecify.annotations.Nullable;

/**
 * The upper triangular R with RᵀR = G, and its inverse.
 *
 * @param squaredCondition estimates that of R once its columns have unit length; 1 if G is diagonal
 */
public record Cholesky(Matrix upper, Matrix inverse, double squaredCondition) {
  /** Overwrites G, of which it reads the lower triangle. Returns null unless G is definite. */
  public static @Nullable Cholesky ofLower(Matrix gram) {
    double[] squares = gram.diagonal();
    Matrix lower = Lapack.choleskyOfLower(gram).orElse(null);
    if (lower == null) {
      return null;
    }
    Matrix inverse = Lapack.inverseOfLower(lower).transpose();
    int size = squares.length;
    double worst = 0;
    for (int i = 0; i < size; i++) {
      double row = 0;
      for (int j = i; j < size; j++) {
        row += inverse.get(i, j) * inverse.get(i, j);
      }
      worst = Math.max(worst, row * squares[i]);
    }
    return Double.isFinite(worst) ? new Cholesky(lower.transpose(), inverse, worst) : null;
  }
}
