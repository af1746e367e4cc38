package dev.modewise.internal.linalg;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Parallel;
import java.util.Arrays;
import org.bytedeco.javacpp.DoublePointer;
import org.bytedeco.openblas.global.openblas;

/**
 * Leading eigenpairs. LAPACK's driver would carry every eigenvector back from the tridiagonal form,
 * on one thread; for a large matrix this takes its steps singly, and carries back only those
 * wanted.
 */
final class SymmetricEigen {
  private static final int SMALL = 64;
  private static final int LARGE = 256;
  private static final int ORDER = Lapack.COLUMN_MAJOR;
  private static final byte LOWER = 'L';

  private SymmetricEigen() {}

  static Lapack.Eigen leading(Matrix symmetric, int count, int threads) {
    int size = symmetric.rows();
    double[] ascending = new double[size];
    boolean few = size > SMALL && 12 * count < size;
    if (!few && (size < LARGE || 4 * count > 3 * size)) {
      double[] columns = symmetric.values().clone();
      Lapack.check(
          "syevd",
          openblas.LAPACKE_dsyevd(ORDER, (byte) 'V', LOWER, size, columns, size, ascending));
      return descending(ascending, columns, size, size, count);
    }
    if (few) {
      double[] columns = new double[size * count];
      Lapack.check(
          "syevr",
          openblas.LAPACKE_dsyevr(
              ORDER,
              (byte) 'V',
              (byte) 'I',
              LOWER,
              size,
              symmetric.values().clone(),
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
      return descending(ascending, columns, size, count, count);
    }
    double largest = Math.max(Vectors.largestSize(symmetric.diagonal()), Double.MIN_NORMAL);
    // The single steps do not guard against overflow as the drivers do.
    double unit = Math.scalb(1.0, -Math.getExponent(largest));
    try (DoublePointer reflectors = new DoublePointer(Vectors.scaled(unit, symmetric.values()));
        DoublePointer diagonal = new DoublePointer(size);
        DoublePointer beside = new DoublePointer(size);
        DoublePointer scales = new DoublePointer(size);
        DoublePointer vectors = new DoublePointer((long) size * size)) {
      Lapack.check(
          "sytrd",
          openblas.LAPACKE_dsytrd(ORDER, LOWER, size, reflectors, size, diagonal, beside, scales));
      Lapack.check(
          "stedc",
          openblas.LAPACKE_dstedc(ORDER, (byte) 'I', size, diagonal, beside, vectors, size));
      diagonal.get(ascending);
      int tasks = 2 * (int) Shapes.ceilDiv(count, 2L * LARGE);
      Parallel.run(
          threads,
          tasks,
          (worker, task) -> {
            int from = count * task / tasks;
            int columns = count * (task + 1) / tasks - from;
            // LAPACK may write to the reflectors while it applies them, so each task has a copy.
            try (DoublePointer own = new DoublePointer((long) size * size)) {
              own.put(reflectors);
              Lapack.check(
                  "ormtr",
                  openblas.LAPACKE_dormtr(
                      ORDER,
                      (byte) 'L',
                      LOWER,
                      (byte) 'N',
                      size,
                      columns,
                      own,
                      size,
                      scales,
                      vectors.getPointer((long) (size - count + from) * size),
                      size));
            }
          });
      double[] columns = new double[size * count];
      vectors.getPointer((long) (size - count) * size).get(columns);
      return descending(
          Vectors.scaled(1 / unit, Arrays.copyOfRange(ascending, size - count, size)),
          columns,
          size,
          count,
          count);
    }
  }

  /** Takes the last of some ascending values and their column-major vectors, in reverse. */
  private static Lapack.Eigen descending(
      double[] ascending, double[] columns, int size, int found, int count) {
    double[] values = new double[count];
    double[] rows = new double[count * size];
    for (int j = 0; j < count; j++) {
      values[j] = ascending[found - 1 - j];
      System.arraycopy(columns, (found - 1 - j) * size, rows, j * size, size);
    }
    return new Lapack.Eigen(values, new Matrix(count, size, rows).transpose());
  }
}
