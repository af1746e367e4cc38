package dev.modewise.internal.backend.cpu;

import dev.modewise.Precision;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.util.Parallel;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * The scatter matrix of uint8 samples, exactly, at the speed of float32. Less 128, their products
 * are at most 2^14 in size, so float32 adds 1024 of them without rounding.
 */
final class ByteScatter {
  private static final int MIDDLE = 128;
  private static final float[] FROM_MIDDLE = Widener.byteTable(MIDDLE);
  private static final int EXACT_ROWS = 1024;

  /** Rows are widened this many at a time, to stay in cache. */
  private static final int TILE_ROWS = 256;

  private static final int MOST_THREADS = 8;

  private final Storage storage;
  private final int length;
  private final CpuKernels kernels;
  private final DeviceArray tile;
  private final DeviceArray products;
  private final Widener widener = new Widener();
  private final float[] row;

  /** A column of ones follows each sample, so the last row holds the samples' sums. */
  private final double[] totals;

  private ByteScatter(Storage storage, int length, CpuBackend backend, int lane) {
    this.storage = storage;
    this.length = length;
    kernels = backend.kernels(lane);
    tile = backend.allocate(TILE_ROWS * (length + 1L));
    products = backend.allocate((length + 1L) * (length + 1));
    row = new float[length + 1];
    totals = new double[(length + 1) * (length + 1)];
  }

  /**
   * Returns the lower triangle of the sum of (x - mean)(x - mean)^T over rows of at most one run's
   * length.
   */
  static double[] of(HostValues values, int length, int threads) {
    long rows = values.storage().size() / length;
    try (CpuBackend single = new CpuBackend(Precision.FLOAT32, Math.min(threads, MOST_THREADS))) {
      List<ByteScatter> parts =
          IntStream.range(0, single.lanes())
              .mapToObj(lane -> new ByteScatter(values.storage(), length, single, lane))
              .toList();
      // Every sum is a whole number, so the order of adding does not matter.
      Parallel.run(
          parts.size(),
          Math.toIntExact(Shapes.ceilDiv(rows, EXACT_ROWS)),
          (lane, block) ->
              parts
                  .get(lane)
                  .add((long) block * EXACT_ROWS, Math.min(rows, (block + 1L) * EXACT_ROWS)));
      parts.stream().skip(1).forEach(part -> Vectors.add(parts.get(0).totals, 1, part.totals));
      return parts
          .get(0)
          .about(Objects.requireNonNullElse(values.mean(), new double[length]), (double) rows);
    }
  }

  private void add(long from, long to) {
    int width = length + 1;
    kernels.clear(products);
    for (long first = from; first < to; first += TILE_ROWS) {
      int count = (int) Math.min(TILE_ROWS, to - first);
      ByteBuffer bytes = kernels.blas.view(tile);
      for (int i = 0; i < count; i++) {
        widener.lookUpBytes(storage, (first + i) * length, length, FROM_MIDDLE, bytes);
        bytes.putFloat(1);
      }
      kernels.blas.syrk(true, width, count, width, tile.address(), products.address());
    }
    FloatBuffer sums = kernels.blas.view(products).asFloatBuffer();
    for (int i = 0; i < width; i++) {
      sums.get(i * width, row, 0, i + 1);
      for (int j = 0; j <= i; j++) {
        totals[i * width + j] += row[j];
      }
    }
  }

  private double[] about(double[] mean, double rows) {
    int width = length + 1;
    double[] scatter = new double[length * length];
    for (int i = 0; i < length; i++) {
      for (int j = 0; j <= i; j++) {
        double a = mean[i] - MIDDLE;
        double b = mean[j] - MIDDLE;
        scatter[i * length + j] =
            totals[i * width + j]
                - a * totals[length * width + j]
                - b * totals[length * width + i]
                + rows * a * b;
      }
    }
    return scatter;
  }
}
