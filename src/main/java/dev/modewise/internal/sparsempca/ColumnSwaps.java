package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Local search over the rows that each column of a small factor uses. With the other columns fixed,
 * the best column on given rows is a leading eigenvector, so each swap of a row is judged exactly.
 */
final class ColumnSwaps {
  private static final int MOST_SWEEPS = 8;

  /** Only this many of a column's weakest rows may leave, and this many promising ones enter. */
  private static final int CANDIDATES = 8;

  private static final int MOST_ROWS = 40;

  private ColumnSwaps() {}

  static Matrix improve(Matrix gram, Matrix start, Limit limit) {
    Matrix factor = start.copy();
    boolean gained = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && gained; sweep++) {
      gained = false;
      for (int j = 0; j < factor.columns(); j++) {
        gained |= improveColumn(gram, factor, j, limit);
      }
    }
    return factor;
  }

  private static boolean improveColumn(Matrix gram, Matrix factor, int j, Limit limit) {
    double[] column = factor.column(j);
    double[] pull = gram.times(new Matrix(column.length, 1, column)).values();
    int[] used =
        Arrays.stream(
                Vectors.descendingOrder(
                    Arrays.stream(column).map(value -> -Math.abs(value)).toArray()))
            .filter(i -> column[i] != 0)
            .toArray();
    if (used.length > MOST_ROWS) {
      return false;
    }
    int[] entering =
        Arrays.stream(Vectors.descendingOrder(Arrays.stream(pull).map(Math::abs).toArray()))
            .filter(i -> column[i] == 0 && limit.allows(i, j))
            .limit(CANDIDATES)
            .toArray();
    boolean room = used.length < limit.perColumn()[j] && factor.nonZeros() < limit.total();
    List<int[]> supports = new ArrayList<>(List.of(used));
    for (int row : entering) {
      for (int place = room ? used.length : 0;
          place < (room ? used.length + 1 : Math.min(used.length, CANDIDATES));
          place++) {
        int[] rows = Arrays.copyOf(used, room ? used.length + 1 : used.length);
        rows[place] = row;
        supports.add(rows);
      }
    }
    Matrix others =
        factor.selectColumns(IntStream.range(0, factor.columns()).filter(k -> k != j).toArray());
    double most = Vectors.dot(column, pull) * (1 + 1e-7);
    Matrix best = null;
    for (int[] rows : supports) {
      Matrix free = orthogonalTo(others.selectRows(rows));
      if (free.columns() > 0) {
        Lapack.Eigen leading =
            Lapack.eigen(
                free.transposeTimes(gram.selectRows(rows).selectColumns(rows).times(free)), 1);
        if (leading.values()[0] > most) {
          most = leading.values()[0];
          best = Rows.scattered(free.times(leading.vectors()), rows, column.length);
        }
      }
    }
    for (int i = 0; best != null && i < column.length; i++) {
      factor.set(i, j, Math.abs(best.get(i, 0)) < 1e-14 ? 0 : best.get(i, 0));
    }
    return best != null;
  }

  /**
   * Returns an orthonormal basis of the vectors that are orthogonal to all of a matrix's columns.
   */
  private static Matrix orthogonalTo(Matrix columns) {
    int size = columns.rows();
    Matrix candidates = columns.appendColumns(Matrix.identity(size));
    List<double[]> basis = new ArrayList<>();
    int constrained = 0;
    for (int k = 0; k < candidates.columns() && basis.size() < size; k++) {
      double[] vector = candidates.column(k);
      for (int round = 0; round < 2; round++) {
        for (double[] earlier : basis) {
          Vectors.add(vector, -Vectors.dot(earlier, vector), earlier);
        }
      }
      double norm = Vectors.norm(vector);
      if (norm > (k < columns.columns() ? 1e-14 : 1e-3)) {
        basis.add(Vectors.scaled(1 / norm, vector));
        constrained += k < columns.columns() ? 1 : 0;
      }
    }
    return new Matrix(
            basis.size() - constrained,
            size,
            basis.stream().skip(constrained).flatMapToDouble(Arrays::stream).toArray())
        .transpose();
  }
}
