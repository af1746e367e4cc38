package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.storage.Shapes;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The output of a pass over whole samples, computed again whenever it is read, so that it takes no
 * room. Each lane keeps the samples that it computed last, since its next tile is often part of
 * them.
 */
final class DerivedSamples implements Placement {
  private final Workspace workspace;
  private final Placement source;
  private final Pass pass;
  private final Operands operands;
  private final long[] shape;
  private final long sampleLength;
  private final @Nullable DeviceArray[] held;
  private final @Nullable Region[] heldRegions;

  /** The pass's output has the shape of its input. */
  DerivedSamples(Workspace workspace, Placement source, Pass pass, Operands operands) {
    this.workspace = workspace;
    this.source = source;
    this.pass = pass;
    this.operands = operands;
    shape = pass.outputShape();
    sampleLength = Shapes.size(shape) / shape[0];
    held = new DeviceArray[workspace.backend().lanes()];
    heldRegions = new Region[held.length];
  }

  @Override
  public DeviceArray read(int lane, Region region) {
    long first = region.offset() / sampleLength;
    long samples = Shapes.ceilDiv(region.offset() + region.extent(), sampleLength) - first;
    DeviceArray values =
        samples(lane, Region.contiguous(first * sampleLength, samples * sampleLength));
    long offset = region.offset() - first * sampleLength;
    if (region.runs() == 1) {
      return values.slice(offset, region.length());
    }
    DeviceArray packed = workspace.lane(lane).scratch(Lane.Use.INPUT, region.size());
    workspace
        .lane(lane)
        .kernels()
        .copy(
            values,
            new Region(offset, region.runs(), region.length(), region.stride()),
            packed,
            new Region(0, region.runs(), region.length(), region.length()));
    return packed;
  }

  private DeviceArray samples(int lane, Region whole) {
    DeviceArray room = held[lane];
    if (room == null || room.length() < whole.length()) {
      if (room != null) {
        workspace.give(room);
      }
      room = workspace.take(whole.length());
      held[lane] = room;
    }
    if (!whole.equals(heldRegions[lane])) {
      long[] tile = shape.clone();
      tile[0] = whole.length() / sampleLength;
      pass.apply(
          workspace.lane(lane),
          new Tile(source.read(lane, whole), tile, 0, null, null, whole.offset()),
          operands,
          LocalData.noSums(),
          room.first(whole.length()));
      heldRegions[lane] = whole;
    }
    return room.first(whole.length());
  }

  @Override
  public @Nullable DeviceArray inPlace(Region region) {
    return null;
  }

  @Override
  public DeviceArray open(int lane, Region region, boolean withValues) {
    throw new IllegalStateException("Derived samples are only read");
  }

  @Override
  public void commit(int lane, Region region, DeviceArray values) {
    throw new IllegalStateException("Derived samples are only read");
  }

  @Override
  public long tileLength() {
    return source.tileLength();
  }

  @Override
  public void release() {
    Stream.of(held).filter(Objects::nonNull).forEach(workspace::give);
  }
}
