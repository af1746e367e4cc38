package dev.modewise.internal.backend;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Moves tiles between host storage and a back end, widening and centring on the way. */
public interface Feed extends AutoCloseable {
  /** How many numbers a tile that passes through here should hold. */
  long tileLength();

  /** Returns the region's values, packed: in {@code scratch}, or in place and then read-only. */
  DeviceArray load(int lane, Region region, Supplier<DeviceArray> scratch);

  /**
   * Returns the region from its first value to its last, gaps included, if it can be read where it
   * lies.
   */
  default @Nullable DeviceArray inPlace(Region region) {
    return null;
  }

  /**
   * Sets {@code sums} to the lower triangle of the sum of the outer products of all rows of a
   * length, if the stored type allows a faster way than a pass; and says whether it did.
   */
  default boolean scatter(int length, DeviceArray sums) {
    return false;
  }

  /** Returns a feed of the same values with their mean left in, if that is cheaper and as exact. */
  default @Nullable Feed uncentred() {
    return null;
  }

  /** Writes packed values to a region. They have arrived when this returns. */
  void store(int lane, DeviceArray values, Region region);

  @Override
  void close();
}
