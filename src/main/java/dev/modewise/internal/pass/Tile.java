package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;

/**
 * A block of data. It has the data's axes, and is whole along those that the pass spans.
 *
 * @param pitch 0 if the block is packed; else as in {@link Slabs}, for the one axis spanned
 */
@SuppressWarnings("ArrayRecordComponent")
public record Tile(DeviceArray values, long[] shape, long pitch) {
  Tile(DeviceArray values, long[] shape) {
    this(values, shape, 0);
  }

  Slabs slabs(int axis) {
    return pitch == 0 ? Slabs.of(shape, axis) : Slabs.of(shape, axis).withPitch(pitch);
  }
}
