package dev.modewise.internal.tucker;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.SparseStorage;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Finds a mode's leading singular vectors from a sparse tensor's entries, by subspace iteration.
 */
public final class SparseHosvd {
  private static final int STEPS = 6;
  private static final int SPARE_COLUMNS = 6;

  private SparseHosvd() {}

  /** Returns the vectors, and the energies of a few more directions. */
  public static Subspace of(SparseStorage entries, double scale, int axis, int rank, long seed) {
    long[] shape = entries.shape();
    int[] others = IntStream.range(0, shape.length).filter(other -> other != axis).toArray();
    int[] order = entries.orderBy(others);
    int[] fibres =
        IntStream.rangeClosed(0, order.length)
            .filter(
                i -> i == 0 || i == order.length || differ(entries, others, order[i - 1], order[i]))
            .toArray();
    int size = (int) shape[axis];
    Matrix basis =
        Matrix.gaussian(size, Math.min(size, rank + SPARE_COLUMNS), new Random(seed + axis));
    Matrix image = basis;
    for (int step = 0; step < STEPS; step++) {
      basis = Lapack.orthonormalize(image);
      image = new Matrix(size, basis.columns());
      for (int fibre = 1; fibre < fibres.length; fibre++) {
        addFibre(entries, scale, axis, order, fibres[fibre - 1], fibres[fibre], basis, image);
      }
    }
    Lapack.Eigen eigen = Lapack.eigen(basis.transposeTimes(image).symmetricPart(), basis.columns());
    return new Subspace(basis.times(eigen.vectors().columnRange(0, rank)), eigen.values(), 0);
  }

  private static boolean differ(SparseStorage entries, int[] axes, int one, int other) {
    for (int axis : axes) {
      if (entries.indices(axis)[one] != entries.indices(axis)[other]) {
        return true;
      }
    }
    return false;
  }

  /** Adds x xᵀ times the basis, for one fibre x. */
  private static void addFibre(
      SparseStorage entries,
      double scale,
      int axis,
      int[] order,
      int from,
      int to,
      Matrix basis,
      Matrix image) {
    int width = basis.columns();
    double[] scores = new double[width];
    for (int i = from; i < to; i++) {
      int row = entries.indices(axis)[order[i]] * width;
      double value = scale * entries.values()[order[i]];
      for (int j = 0; j < width; j++) {
        scores[j] += value * basis.values()[row + j];
      }
    }
    for (int i = from; i < to; i++) {
      int row = entries.indices(axis)[order[i]] * width;
      double value = scale * entries.values()[order[i]];
      for (int j = 0; j < width; j++) {
        image.values()[row + j] += value * scores[j];
      }
    }
  }
}
