package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Mttkrp;
import java.util.List;

/** One sweep of alternating least squares, for several starts at once. */
interface Updates extends AutoCloseable {
  /**
   * Replaces each mode's factor in turn, and returns each start's squared error, given those
   * before.
   */
  double[] sweep(List<DeviceArray> factors, double[] before);

  /** As {@link Mttkrp#carryOver}. */
  default void carryOver(boolean carrying) {}

  @Override
  void close();
}
