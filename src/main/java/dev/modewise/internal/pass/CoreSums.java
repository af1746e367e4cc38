package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.storage.Shapes;

/**
 * Three sums that say how good cores are.
 *
 * @param projected the squared norm of the projected data
 * @param lost the squared distance from it to the cores
 * @param nonZeros the number of core entries that are not zero; not counted for plain projections
 */
public record CoreSums(double projected, double lost, double nonZeros) {
  public static final int LENGTH = 3;

  public static CoreSums read(double[] sums, int offset) {
    return new CoreSums(sums[offset], sums[offset + 1], sums[offset + 2]);
  }

  /** Returns the sums of cores that are the projections themselves, all counted as non-zero. */
  public CoreSums unshrunk(long[] coreShape) {
    return new CoreSums(projected, 0, (double) Shapes.size(coreShape));
  }

  static void add(Lane lane, DeviceArray projected, DeviceArray cores, DeviceArray sums) {
    Kernels kernels = lane.kernels();
    if (cores.equals(projected)) {
      kernels.addDot(projected, projected, sums);
    } else {
      kernels.addCoreSums(projected, cores, sums);
    }
  }
}
