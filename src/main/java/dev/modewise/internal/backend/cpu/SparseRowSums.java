package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.storage.SparseStorage;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Sums rows of a sparse product on one thread. Its speed is set by fetching scattered rows of the
 * factors, so a short loop first asks for those of many entries, and the processor fetches them
 * side by side.
 */
final class SparseRowSums {
  /** This many columns are summed at once, in registers. They fill a cache line. */
  static final int BLOCK = 8;

  /** The rows of this many entries' worth of blocks stay in the first-level cache. */
  private static final int FETCHED_BLOCKS = 256;

  private final SparseStorage.Slices entries;
  private final double[][] factors;
  private final double scale;
  private final int columns;
  private final int stride;
  private final int batch;
  private final double[] sums;

  /**
   * The products of the rows of all factors but the last, for a batch. Data of order 3 needs none.
   */
  private final double[] leading;

  /** Keeps the compiler from dropping the loads that fetch. */
  @SuppressWarnings("unused")
  private long fetched;

  /**
   * The factors are those of the other modes, with rows a stride apart that are zero after their
   * columns.
   */
  SparseRowSums(
      SparseStorage.Slices entries, double[][] factors, double scale, int columns, int stride) {
    this.entries = entries;
    this.factors = factors;
    this.scale = scale;
    this.columns = columns;
    this.stride = stride;
    batch = Math.max(16, FETCHED_BLOCKS * BLOCK / stride);
    sums = new double[mostRows() * columns + BLOCK];
    leading = new double[factors.length == 2 ? 0 : batch * stride];
    Arrays.fill(leading, 1);
  }

  int mostRows() {
    return Math.max(1, HeapBridge.RUN / columns);
  }

  /** Returns consecutive rows, in an array that the next call overwrites. */
  double[] of(int first, int count) {
    Arrays.fill(sums, 0);
    int[] starts = entries.starts();
    int last = factors.length - 1;
    int ready = starts[first];
    int begun = ready;
    for (int row = 0; row < count; row++) {
      int end = starts[first + row + 1];
      // A row is cut at fixed places, so that its rounding does not depend on where the rows before
      // it ended.
      for (int from = starts[first + row], to; from < end; from = to) {
        to = (int) Math.min(end, (long) from + batch);
        if (to > ready) {
          begun = from;
          ready = (int) Math.min(starts[first + count], (long) from + batch);
          prepare(begun, ready);
        }
        for (int column = 0; column < columns; column += BLOCK) {
          addBlock(
              last == 1 ? factors[0] : leading,
              last == 1 ? entries.others()[0] : null,
              begun,
              from,
              to,
              column,
              row * columns + column);
        }
      }
    }
    return sums;
  }

  private void prepare(int from, int to) {
    for (int other = 0; other < factors.length; other++) {
      fetch(factors[other], entries.others()[other], from, to);
    }
    for (int other = 0; factors.length > 2 && other < factors.length - 1; other++) {
      double[] factor = factors[other];
      for (int entry = from, at = 0; entry < to; entry++, at += stride) {
        int row = entries.others()[other][entry] * stride;
        if (other == 0) {
          System.arraycopy(factor, row, leading, at, stride);
        } else {
          for (int j = 0; j < columns; j++) {
            leading[at + j] *= factor[row + j];
          }
        }
      }
    }
  }

  private void fetch(double[] factor, int[] indices, int from, int to) {
    long bits = 0;
    for (int column = 0; column <= stride; column += BLOCK) {
      int place = Math.min(column, stride - 1);
      for (int entry = from; entry < to; entry++) {
        bits ^= Double.doubleToRawLongBits(factor[indices[entry] * stride + place]);
      }
    }
    fetched ^= bits;
  }

  /**
   * Java's compiler keeps separate variables in registers, as it would not an array. Past a row's
   * end it adds zeros.
   */
  private void addBlock(
      double[] left, int @Nullable [] leftRows, int begun, int from, int to, int column, int at) {
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
    double[] values = entries.values();
    double[] right = factors[factors.length - 1];
    int[] rightRows = entries.others()[factors.length - 1];
    for (int entry = from; entry < to; entry++) {
      double value = scale * values[entry];
      int i = (leftRows == null ? entry - begun : leftRows[entry]) * stride + column;
      int j = rightRows[entry] * stride + column;
      s7 += value * left[i + 7] * right[j + 7];
      s0 += value * left[i] * right[j];
      s1 += value * left[i + 1] * right[j + 1];
      s2 += value * left[i + 2] * right[j + 2];
      s3 += value * left[i + 3] * right[j + 3];
      s4 += value * left[i + 4] * right[j + 4];
      s5 += value * left[i + 5] * right[j + 5];
      s6 += value * left[i + 6] * right[j + 6];
    }
    double[] out = sums;
    out[at] += s0;
    out[at + 1] += s1;
    out[at + 2] += s2;
    out[at + 3] += s3;
    out[at + 4] += s4;
    out[at + 5] += s5;
    out[at + 6] += s6;
    out[at + 7] += s7;
  }
}
