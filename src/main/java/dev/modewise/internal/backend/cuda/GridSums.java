package dev.modewise.internal.backend.cuda;

import dev.modewise.internal.backend.DeviceArray;

/**
 * What kernels need to sum over their blocks in one launch: room for each block's sums, and
 * counters at zero.
 */
final class GridSums {
  private final CudaSession.Scratch partials;
  private final DeviceArray counters;

  GridSums(CudaSession session) {
    partials = session.new Scratch(Double.BYTES);
    counters = session.allocate(PtxModule.MOST_BLOCKS, Integer.BYTES);
    session.clear(counters);
  }

  DeviceArray partials(long length) {
    return partials.ofLength(length);
  }

  DeviceArray counters() {
    return counters;
  }
}
