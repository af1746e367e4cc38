package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.backend.StoredTile;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A block of data. It has the data's axes, and is whole along those that the pass spans.
 *
 * @param pitch 0 if the block is packed; else as in {@link Slabs}, for the one axis spanned
 * @param centring to be applied to the first product, if the block still holds the mean
 * @param stored if given, the first product reads this, and there are no values
 * @param offset of the block's first value in the data
 */
@SuppressWarnings("ArrayRecordComponent")
public record Tile(
    DeviceArray values,
    long[] shape,
    long pitch,
    @Nullable Consumer<DeviceArray> centring,
    @Nullable StoredTile stored,
    long offset) {
  public Tile(DeviceArray values, long[] shape) {
    this(values, shape, 0, null, null, 0);
  }

  public Slabs slabs(int axis) {
    return pitch == 0 ? Slabs.of(shape, axis) : Slabs.of(shape, axis).withPitch(pitch);
  }
}
