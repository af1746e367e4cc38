package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A block of data. It has the data's axes, and is whole along those that the pass spans.
 *
 * @param pitch 0 if the block is packed; else as in {@link Slabs}, for the one axis spanned
 * @param centring to be applied to the first product, if the block still holds the mean
 */
@SuppressWarnings("ArrayRecordComponent")
public record Tile(
    DeviceArray values, long[] shape, long pitch, @Nullable Consumer<DeviceArray> centring) {
  Tile(DeviceArray values, long[] shape) {
    this(values, shape, 0, null);
  }

  Slabs slabs(int axis) {
    return pitch == 0 ? Slabs.of(shape, axis) : Slabs.of(shape, axis).withPitch(pitch);
  }
}
