package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.util.Parallel;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Products with a sparse tensor. Each row of the result is summed by one thread, from a copy of the
 * entries in that mode's order.
 */
final class CpuSparseMttkrp implements Mttkrp {
  /** This many columns are summed at once, in registers. They fill a cache line. */
  private static final int BLOCK = 8;

  private static final int PARTS_PER_THREAD = 16;

  private final CpuBackend backend;
  private final SparseStorage.Slices[] slices;
  private final double scale;
  private final int columns;
  private final int stride;

  /** On the heap, with rows padded to whole blocks. */
  private final double[][] factors;

  CpuSparseMttkrp(CpuBackend backend, SparseStorage entries, double scale, int columns) {
    this.backend = backend;
    this.scale = scale;
    this.columns = columns;
    stride = (int) Shapes.ceilDiv(columns, BLOCK) * BLOCK;
    slices = new SparseStorage.Slices[entries.shape().length];
    Parallel.run(
        backend.lanes(), slices.length, (lane, mode) -> slices[mode] = entries.along(mode));
    factors =
        Arrays.stream(entries.shape())
            .mapToObj(size -> new double[Shapes.arrayLength(size * stride)])
            .toArray(double[][]::new);
  }

  @Override
  public void into(int mode, List<DeviceArray> given, DeviceArray out) {
    for (int changed = mode == 0 ? 1 : mode - 1;
        changed < (mode == 0 ? factors.length : mode);
        changed++) {
      copyIn(given.get(changed), factors[changed]);
    }
    double[][] others =
        IntStream.range(0, factors.length)
            .filter(other -> other != mode)
            .mapToObj(other -> factors[other])
            .toArray(double[][]::new);
    SparseStorage.Slices entries = slices[mode];
    int parts = PARTS_PER_THREAD * backend.lanes();
    int step = Math.max(1, HeapBridge.RUN / columns);
    Parallel.run(
        backend.lanes(),
        parts,
        (lane, part) -> {
          double[] rows = new double[step * columns + BLOCK];
          int end = entries.firstOf(part + 1, parts);
          for (int first = entries.firstOf(part, parts); first < end; first += step) {
            int count = Math.min(step, end - first);
            for (int row = 0; row < count; row++) {
              for (int column = 0; column < columns; column += BLOCK) {
                sumBlock(
                    entries,
                    others,
                    entries.starts()[first + row],
                    entries.starts()[first + row + 1],
                    column,
                    rows,
                    row * columns + column);
              }
            }
            backend
                .kernels(lane)
                .heap
                .write(rows, 0, out.slice((long) first * columns, (long) count * columns));
          }
        });
  }

  private void copyIn(DeviceArray from, double[] to) {
    int rows = to.length / stride;
    int parts = backend.lanes();
    Parallel.run(
        parts,
        parts,
        (lane, part) -> {
          int end = (int) ((long) rows * (part + 1) / parts);
          for (int row = (int) ((long) rows * part / parts), count; row < end; row += count) {
            count = stride == columns ? end - row : 1;
            backend
                .kernels(lane)
                .heap
                .read(from.slice((long) row * columns, (long) count * columns), to, row * stride);
          }
        });
  }

  /**
   * Java's compiler keeps separate variables in registers, as it would not an array. What spills
   * past a row's end is overwritten by the next.
   */
  private void sumBlock(
      SparseStorage.Slices entries,
      double[][] others,
      int from,
      int to,
      int column,
      double[] out,
      int at) {
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
    double[] values = entries.values();
    int[][] indices = entries.others();
    double[] first = others[0];
    int[] firstIndices = indices[0];
    for (int entry = from; entry < to; entry++) {
      double value = scale * values[entry];
      int i = firstIndices[entry] * stride + column;
      double p0 = value * first[i],
          p1 = value * first[i + 1],
          p2 = value * first[i + 2],
          p3 = value * first[i + 3];
      double p4 = value * first[i + 4],
          p5 = value * first[i + 5],
          p6 = value * first[i + 6],
          p7 = value * first[i + 7];
      for (int other = 1; other < others.length; other++) {
        double[] next = others[other];
        int j = indices[other][entry] * stride + column;
        p0 *= next[j];
        p1 *= next[j + 1];
        p2 *= next[j + 2];
        p3 *= next[j + 3];
        p4 *= next[j + 4];
        p5 *= next[j + 5];
        p6 *= next[j + 6];
        p7 *= next[j + 7];
      }
      s0 += p0;
      s1 += p1;
      s2 += p2;
      s3 += p3;
      s4 += p4;
      s5 += p5;
      s6 += p6;
      s7 += p7;
    }
    out[at] = s0;
    out[at + 1] = s1;
    out[at + 2] = s2;
    out[at + 3] = s3;
    out[at + 4] = s4;
    out[at + 5] = s5;
    out[at + 6] = s6;
    out[at + 7] = s7;
  }

  @Override
  public void close() {}
}
