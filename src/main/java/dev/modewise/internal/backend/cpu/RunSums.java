package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.storage.ValueReader;
import org.jspecify.annotations.Nullable;

/** Adds up a feed's runs entry by entry, and all their squares, by BLAS on one thread. */
public final class RunSums {
  private final Feed feed;
  private final int lane;
  private final CpuKernels kernels;
  private final DeviceArray scratch;
  private final @Nullable DeviceArray sums;
  private final double[] drained = new double[ValueReader.RUN];
  private double squares;

  /** Takes its memory from the back end. Without {@code byEntry}, only the squares are summed. */
  public RunSums(CpuBackend backend, Feed feed, int lane, boolean byEntry) {
    this.feed = feed;
    this.lane = lane;
    kernels = backend.kernels(lane);
    scratch = backend.allocate(ValueReader.RUN);
    sums = byEntry ? backend.allocate(ValueReader.RUN) : null;
    if (sums != null) {
      kernels.clear(sums);
    }
  }

  /** Adds a run of at most {@link ValueReader#RUN} values. */
  public void add(long offset, int count) {
    long run = feed.load(lane, Region.contiguous(offset, count), scratch).address();
    squares += kernels.blas.dot(count, run, run);
    if (sums != null) {
      kernels.blas.axpy(count, 1, run, sums.address());
    }
  }

  /** Adds the first sums to totals from an index on, starts afresh, and returns the squares. */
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
