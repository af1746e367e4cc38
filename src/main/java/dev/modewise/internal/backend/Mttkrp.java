package dev.modewise.internal.backend;

import java.util.List;

/**
 * Multiplies a tensor's unfolding by the Khatri-Rao product of the other modes' factors: the
 * "matricised tensor times Khatri-Rao product". Modes are asked for in order from 0, and between
 * two calls of a sweep only the earlier mode's factor may change.
 */
public interface Mttkrp extends AutoCloseable {
  /** Sets out, which has the size of the mode's factor. */
  void into(int mode, List<DeviceArray> factors, DeviceArray out);

  /**
   * Says whether the coming sweep should begin from the last one's products. Then no factor has
   * changed in between.
   */
  default void carryOver(boolean carrying) {}

  @Override
  void close();
}
