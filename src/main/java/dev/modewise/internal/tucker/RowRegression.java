package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.util.Parallel;
import java.util.stream.Stream;

/**
 * Fits each row of one factor to that row's observed entries, by ridge regression. The regressors
 * are the core times all the other factors.
 *
 * @param mean of a sample, or one zero
 * @param basis has the data's shape, but for the rank along the axis
 */
@SuppressWarnings("ArrayRecordComponent")
record RowRegression(Gaps gaps, double[] mean, Storage basis, Slabs slabs, int rank) {
  private static final int GROUPS = Gaps.GROUPS;

  private static final int BLOCK_VALUES = 1 << 16;
  private static final long MOST_SUMS = 1 << 22;

  /** Each row has a small system of its own, and all must be in memory at once. */
  static boolean isAffordable(int size, int rank) {
    return (long) size * rank * (rank + 1) / 2 <= MOST_SUMS && rank <= 64;
  }

  /** For each row, the lower triangle of its system, and its right-hand side. */
  private record Systems(Matrix left, Matrix right) {
    Systems plus(Systems other) {
      return new Systems(left.plus(1, other.left), right.plus(1, other.right));
    }
  }

  /** Returns the factor. The ridge is in units of the square of the data's largest value. */
  Matrix solve(double ridge, int threads) {
    int pairs = rank * (rank + 1) / 2;
    int width = Math.max(16, BLOCK_VALUES / Math.max(slabs.size(), pairs));
    long blocks = Shapes.ceilDiv(slabs.fibres(), width);
    Systems[] sums = new Systems[GROUPS];
    Parallel.run(
        threads,
        GROUPS,
        (worker, group) -> {
          sums[group] =
              new Systems(new Matrix(slabs.size(), pairs), new Matrix(slabs.size(), rank));
          for (long block = blocks * group / GROUPS;
              block < blocks * (group + 1) / GROUPS;
              block++) {
            sums[group] =
                sums[group].plus(
                    systemsOf(
                        block * width, (int) Math.min(width, slabs.fibres() - block * width)));
          }
        });
    Systems total = Stream.of(sums).reduce(Systems::plus).orElseThrow();
    Matrix factor = new Matrix(slabs.size(), rank);
    for (int row = 0; row < slabs.size(); row++) {
      Matrix system = new Matrix(rank, rank);
      for (int a = 0, pair = 0; a < rank; a++) {
        for (int b = 0; b <= a; b++) {
          system.set(a, b, total.left.get(row, pair++));
        }
      }
      // On exact data the ridge vanishes, and a row with few entries would be singular.
      double lift = ridge + 1e-13 * Vectors.sum(system.diagonal(), rank) + Double.MIN_NORMAL;
      Matrix inverse =
          Lapack.inverseOfLower(
              Lapack.choleskyOfLower(system.plus(lift, Matrix.identity(rank))).orElseThrow());
      Matrix solution =
          inverse.transposeTimes(
              inverse.times(total.right.selectRows(new int[] {row}).transpose()));
      System.arraycopy(solution.values(), 0, factor.values(), row * rank, rank);
    }
    return factor;
  }

  private Systems systemsOf(long first, int count) {
    int size = slabs.size();
    double unit = 1 / gaps.largest();
    Matrix regressors = fibres(basis, rank, first, count).map(value -> value * unit);
    Matrix observed = fibres(gaps.marks(), size, first, count);
    Matrix values = fibres(Tensors.storage(gaps.filled()), size, first, count);
    Matrix products = new Matrix(count, rank * (rank + 1) / 2);
    double[] b = regressors.values();
    double[] x = values.values();
    double[] weights = observed.values();
    for (int fibre = 0, pair = 0; fibre < count; fibre++) {
      long start =
          (first + fibre) / slabs.after() * size * slabs.after() + (first + fibre) % slabs.after();
      for (int i = 0, at = fibre * size; i < size; i++, at++) {
        weights[at] = 1 - weights[at];
        x[at] =
            weights[at]
                * (x[at]
                    - mean[
                        mean.length == 1 ? 0 : (int) ((start + i * slabs.after()) % mean.length)])
                * unit;
      }
      for (int i = fibre * rank; i < (fibre + 1) * rank; i++) {
        for (int j = fibre * rank; j <= i; j++) {
          products.values()[pair++] = b[i] * b[j];
        }
      }
    }
    return new Systems(observed.transposeTimes(products), values.transposeTimes(regressors));
  }

  /** Returns consecutive fibres of the given length, one to a row. */
  private Matrix fibres(Storage storage, int length, long first, int count) {
    long after = slabs.after();
    if (after == 1) {
      return new Matrix(count, length, ValueReader.read(storage, first * length, count * length));
    }
    Matrix result = new Matrix(count, length);
    ValueReader reader = new ValueReader();
    double[] run = new double[count];
    for (int done = 0; done < count; ) {
      long place = (first + done) % after;
      int some = (int) Math.min(count - done, after - place);
      for (int i = 0; i < length; i++) {
        reader.read(storage, ((first + done) / after * length + i) * after + place, run, some);
        for (int k = 0; k < some; k++) {
          result.set(done + k, i, run[k]);
        }
      }
      done += some;
    }
    return result;
  }
}
