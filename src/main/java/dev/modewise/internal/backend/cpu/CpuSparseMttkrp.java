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
    stride = (int) Shapes.ceilDiv(columns, SparseRowSums.BLOCK) * SparseRowSums.BLOCK;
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
    Parallel.run(
        backend.lanes(),
        parts,
        (lane, part) -> {
          SparseRowSums sums = new SparseRowSums(entries, others, scale, columns, stride);
          int end = entries.firstOf(part + 1, parts);
          for (int first = entries.firstOf(part, parts); first < end; first += sums.mostRows()) {
            int count = Math.min(sums.mostRows(), end - first);
            backend
                .kernels(lane)
                .heap
                .write(
                    sums.of(first, count),
                    0,
                    out.slice((long) first * columns, (long) count * columns));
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

  @Override
  public void close() {}
}
