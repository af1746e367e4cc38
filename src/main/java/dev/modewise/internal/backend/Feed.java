package dev.modewise.internal.backend;

/** Moves tiles between host storage and a back end, widening and centring on the way. */
public interface Feed extends AutoCloseable {
  /** How many numbers a tile that passes through here should hold. */
  long tileLength();

  /** Returns the region's values, packed: in {@code scratch}, or in place and then read-only. */
  DeviceArray load(int lane, Region region, DeviceArray scratch);

  /** Writes packed values to a region. They have arrived when this returns. */
  void store(int lane, DeviceArray values, Region region);

  @Override
  void close();
}
