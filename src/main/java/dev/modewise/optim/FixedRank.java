package dev.modewise.optim;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Svd;
import dev.modewise.internal.util.Checks;
import java.util.Arrays;
import java.util.function.UnaryOperator;

/** The matrices of one rank, each held whole. */
record FixedRank(int rows, int columns, int rank) implements Manifold {
  FixedRank {
    Checks.require(
        rank >= 1 && rank <= Math.min(rows, columns),
        "No "
            + rows
            + " x "
            + columns
            + " matrix has rank "
            + rank
            + "; give a rank from 1 to the shorter side.");
  }

  @Override
  public int size() {
    return Math.multiplyExact(rows, columns);
  }

  private Matrix matrix(double[] values) {
    return new Matrix(rows, columns, Manifolds.checked(this, values));
  }

  @Override
  public double[] project(double[] target) {
    Svd svd = Svd.of(matrix(target));
    Arrays.fill(svd.values(), rank, svd.values().length, 0);
    return svd.withValues(svd.values()).values();
  }

  @Override
  public double[] tangent(double[] point, double[] direction) {
    return tangentsAt(point).apply(direction);
  }

  /** Returns the projection on the tangent space at a point, which it decomposes only once. */
  UnaryOperator<double[]> tangentsAt(double[] point) {
    Svd svd = Svd.of(matrix(point));
    Matrix left = svd.left().columnRange(0, rank);
    Matrix right = svd.right().transpose().columnRange(0, rank);
    return direction -> {
      Matrix inColumns = left.times(left.transposeTimes(matrix(direction)));
      Matrix rest = matrix(direction).plus(-1, inColumns);
      return inColumns.plus(1, rest.times(right).times(right.transpose())).values();
    };
  }
}
