package dev.modewise.internal.fit;

import dev.modewise.internal.device.Workload;
import dev.modewise.tensor.ElementType;
import java.util.function.DoubleBinaryOperator;

/** Estimates the work of sweeps over the modes, for the choice of device. */
public final class Workloads {
  /** Where the data is to decide the ranks, each is guessed to be this share of its mode. */
  private static final double GUESSED_RANK = 0.15;

  private static final int LAUNCHES_PER_MODE = 9;

  /** What the start and the end of a fit take beside its sweeps. */
  private static final int OTHER_READS = 3;

  private static final int OTHER_LAUNCHES = 300;
  private static final int OTHER_WAITS = 60;

  private Workloads() {}

  /**
   * Returns the work of some sweeps.
   *
   * @param smallFlops of a mode's step, from its size and rank
   * @param waits likewise, for a GPU; one more ends each sweep
   */
  public static Workload ofSweeps(
      Modes modes,
      ElementType stored,
      int sweeps,
      DoubleBinaryOperator smallFlops,
      DoubleBinaryOperator waits) {
    int count = modes.count();
    double meanRank = 0;
    double small = 0;
    double waitsPerSweep = 1;
    for (int i = 0; i < count; i++) {
      int[] ranks = modes.ranks();
      double rank = ranks != null ? ranks[i] : Math.ceil(GUESSED_RANK * modes.size(i));
      meanRank += rank / count;
      small += smallFlops.applyAsDouble(modes.size(i), rank);
      waitsPerSweep += waits.applyAsDouble(modes.size(i), rank);
    }
    double reads = OTHER_READS + sweeps * (count < 3 ? 2.0 : count / (count - 1.0));
    // The later products and the Gram matrices add about half to the first product.
    return new Workload(
        (double) modes.dataSize() * stored.bytes(),
        reads,
        3 * meanRank * (double) modes.dataSize() * reads,
        (sweeps + 1) * small,
        OTHER_LAUNCHES + (double) sweeps * count * LAUNCHES_PER_MODE,
        OTHER_WAITS + sweeps * waitsPerSweep);
  }
}
