package dev.modewise.internal.linalg;

import org.bytedeco.openblas.global.openblas;

/**
 * A thin singular value decomposition.
 *
 * @param left the left vectors, as columns
 * @param values from the largest down
 * @param right the right vectors, as rows
 */
@SuppressWarnings({"ArrayRecordComponent", "try"})
public record Svd(Matrix left, double[] values, Matrix right) {
  public static Svd of(Matrix matrix) {
    int rows = matrix.rows();
    int columns = matrix.columns();
    int count = Math.min(rows, columns);
    Svd svd = new Svd(new Matrix(rows, count), new double[count], new Matrix(count, columns));
    // Read by columns, the array is the transpose, and so its two sets of vectors change places.
    try (BlasThreads single = BlasThreads.single()) {
      Lapack.check(
          "gesdd",
          openblas.LAPACKE_dgesdd(
              Lapack.COLUMN_MAJOR,
              (byte) 'S',
              columns,
              rows,
              matrix.values().clone(),
              columns,
              svd.values,
              svd.right.values(),
              columns,
              svd.left.values(),
              count));
    }
    return svd;
  }

  /** Returns the matrix with these vectors and other singular values. */
  public Matrix withValues(double[] others) {
    return left.scaleColumns(others).times(right);
  }
}
