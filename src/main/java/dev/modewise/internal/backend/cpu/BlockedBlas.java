package dev.modewise.internal.backend.cpu;

import dev.modewise.Precision;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.storage.Shapes;

/**
 * Cuts thin products into pieces that OpenBLAS multiplies without packing, which it can with
 * AVX-512. Packing the large operand takes as long as multiplying it by about 40 columns.
 */
final class BlockedBlas extends Blas {
  /** OpenBLAS's own limits: on the multiply-adds, and on the result of a batch of dot products. */
  private static final int UNPACKED_WORK = 1_000_000;

  private static final int UNPACKED_DOTS = 1200;

  /** With a thicker small operand, packing pays. */
  private static final int THIN = 80;

  /** Rows are read side by side, and the processor prefetches only so many streams. */
  private static final int STREAMS = 48;

  private static final int LONG_ROW = 1024;

  private final long width;

  BlockedBlas(Precision precision) {
    super(precision);
    width = HostValues.typeOf(precision).bytes();
  }

  @Override
  void gemm(
      boolean transposeA,
      boolean transposeB,
      int m,
      int n,
      int k,
      long a,
      int lda,
      long b,
      int ldb,
      double beta,
      long c,
      int ldc) {
    int rows = m;
    int columns = n;
    int depth = k;
    if (!transposeB && m <= THIN && n > m) {
      depth = evenly(k, n > LONG_ROW ? STREAMS / 2 : n > THIN ? STREAMS : UNPACKED_WORK / (m * n));
      int widest = UNPACKED_WORK / (m * depth);
      columns = n <= widest ? n : widest / 32 * 32;
    } else if (!transposeB && n <= THIN) {
      depth =
          evenly(
              k, transposeA ? Math.max(STREAMS, UNPACKED_WORK / n / m) : UNPACKED_WORK / (24 * n));
      rows = Math.min(m, UNPACKED_WORK / (n * depth));
    } else if (transposeB && !transposeA && n <= THIN && k >= 64) {
      rows = Math.min(m, UNPACKED_DOTS / n);
      depth = evenly(k, UNPACKED_WORK / (rows * n));
    }
    long aRow = (transposeA ? 1L : lda) * width;
    long aInner = (transposeA ? lda : 1L) * width;
    long bInner = (transposeB ? 1L : ldb) * width;
    for (int inner = 0; inner < k; inner += depth) {
      for (int row = 0; row < m; row += rows) {
        for (int column = 0; column < n; column += columns) {
          super.gemm(
              transposeA,
              transposeB,
              Math.min(rows, m - row),
              Math.min(columns, n - column),
              Math.min(depth, k - inner),
              a + row * aRow + inner * aInner,
              lda,
              b + inner * bInner + column * width,
              ldb,
              inner == 0 ? beta : 1,
              c + ((long) row * ldc + column) * width,
              ldc);
        }
      }
    }
  }

  /** Returns the length of equal pieces that are no longer than a limit. */
  private static int evenly(int length, int limit) {
    return (int) Shapes.ceilDiv(length, Shapes.ceilDiv(length, limit));
  }
}
