package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.HostBackend;
import dev.modewise.internal.backend.Region;
import org.jspecify.annotations.Nullable;

/** The survey's sums by BLAS, which is fast before the JIT compiler has run. */
final class BlasRunSums implements HostBackend.RunSums {
  private final Feed feed;
  private final int lane;
  private final CpuKernels kernels;
  private final DeviceArray scratch;
  private final @Nullable DeviceArray sums;
  private final double[] drained = new double[RUN];
  private double squares;

  BlasRunSums(CpuBackend backend, Feed feed, int lane, boolean byEntry) {
    this.feed = feed;
    this.lane = lane;
    kernels = backend.kernels(lane);
    scratch = backend.allocate(RUN);
    sums = byEntry ? backend.allocate(RUN) : null;
    if (sums != null) {
      kernels.clear(sums);
    }
  }

  @Override
  public void add(long offset, int count) {
    long run = feed.load(lane, Region.contiguous(offset, count), () -> scratch).address();
    squares += kernels.blas.dot(count, run, run);
    if (sums != null) {
      kernels.blas.axpy(count, 1, run, sums.address());
    }
  }

  @Override
  public double drain(double[] totals, int from, int count) {
    if (sums != null) {
      kernels.heap.read(sums.first(count), drained, 0);
      kernels.clear(sums);
      for (int i = 0; i < count; i++) {
        totals[from + i] += drained[i];
      }
    }
    double total = squares;
    squares = 0;
    return total;
  }
}
