package dev.modewise.internal.linalg;

import dev.modewise.BackendException;
import java.util.Arrays;
import java.util.Optional;
import org.bytedeco.openblas.global.openblas;

/** Factorisations of small matrices, in float64. Callers hold {@link BlasThreads} across a loop. */
@SuppressWarnings("try")
public final class Lapack {
  private static final int ROW_MAJOR = 101;
  private static final int COLUMN_MAJOR = 102;

  /** Eigenvalues from the largest down, and their vectors as columns. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Eigen(double[] values, Matrix vectors) {}

  private Lapack() {}

  /** Returns a nearest matrix with orthonormal columns. */
  public static Matrix polar(Matrix tall) {
    int rows = tall.rows();
    int columns = tall.columns();
    // Read by columns, the array is the transpose, and so its factors come out transposed too.
    double[] right = new double[columns * columns];
    double[] left = new double[rows * columns];
    try (BlasThreads single = BlasThreads.single()) {
      check(
          "gesdd",
          openblas.LAPACKE_dgesdd(
              COLUMN_MAJOR,
              (byte) 'S',
              columns,
              rows,
              tall.values().clone(),
              columns,
              new double[columns],
              right,
              columns,
              left,
              columns));
      Matrix result = new Matrix(rows, columns);
      int plain = openblas.CblasNoTrans;
      openblas.cblas_dgemm(
          ROW_MAJOR,
          plain,
          plain,
          rows,
          columns,
          columns,
          1,
          left,
          columns,
          right,
          columns,
          0,
          result.values(),
          columns);
      return result;
    }
  }

  /** Returns the Q of a QR factorisation whose R has no negative diagonal entry. */
  public static Matrix orthonormalize(Matrix tall) {
    Matrix q = tall.copy();
    int columns = q.columns();
    double[] reflectors = new double[columns];
    try (BlasThreads single = BlasThreads.single()) {
      check(
          "geqrf",
          openblas.LAPACKE_dgeqrf(ROW_MAJOR, q.rows(), columns, q.values(), columns, reflectors));
      double[] signs = Arrays.stream(q.diagonal()).map(value -> value < 0 ? -1 : 1).toArray();
      check(
          "orgqr",
          openblas.LAPACKE_dorgqr(
              ROW_MAJOR, q.rows(), columns, columns, q.values(), columns, reflectors));
      return q.scaleColumns(signs);
    }
  }

  /**
   * Overwrites a matrix, read from its lower triangle, with L such that it is L L^T; nothing if it
   * is not definite.
   */
  public static Optional<Matrix> choleskyOfLower(Matrix symmetric) {
    int size = symmetric.rows();
    try (BlasThreads single = BlasThreads.single()) {
      if (openblas.LAPACKE_dpotrf(COLUMN_MAJOR, (byte) 'U', size, symmetric.values(), size) != 0) {
        return Optional.empty();
      }
    }
    for (int i = 0; i < size; i++) {
      Arrays.fill(symmetric.values(), i * size + i + 1, (i + 1) * size, 0);
    }
    return Optional.of(symmetric);
  }

  /** Returns the largest eigenpairs of a symmetric matrix. */
  public static Eigen eigen(Matrix symmetric, int count) {
    int size = symmetric.rows();
    double[] ascending = new double[size];
    double[] work = symmetric.values().clone();
    boolean few = size > 64 && 4 * count < size;
    int found = few ? count : size;
    double[] columns = few ? new double[size * count] : work;
    try (BlasThreads single = BlasThreads.single()) {
      if (few) {
        check(
            "syevr",
            openblas.LAPACKE_dsyevr(
                COLUMN_MAJOR,
                (byte) 'V',
                (byte) 'I',
                (byte) 'L',
                size,
                work,
                size,
                0,
                0,
                size - count + 1,
                size,
                0,
                new int[1],
                ascending,
                columns,
                size,
                new int[2 * size]));
      } else {
        check(
            "syevd",
            openblas.LAPACKE_dsyevd(
                COLUMN_MAJOR, (byte) 'V', (byte) 'L', size, work, size, ascending));
      }
    }
    double[] values = new double[count];
    Matrix vectors = new Matrix(size, count);
    for (int j = 0; j < count; j++) {
      int source = found - 1 - j;
      values[j] = ascending[source];
      for (int i = 0; i < size; i++) {
        vectors.set(i, j, columns[source * size + i]);
      }
    }
    return new Eigen(values, vectors);
  }

  private static void check(String routine, int info) {
    if (info != 0) {
      throw new BackendException(
          "LAPACK's "
              + routine
              + " failed with code "
              + info
              + ". A value has probably overflowed; use float64, or smaller penalties.");
    }
  }
}
