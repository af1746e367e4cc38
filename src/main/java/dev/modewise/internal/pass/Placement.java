package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.Region;
import org.jspecify.annotations.Nullable;

/** Where local data is kept: in the back end's memory, or on the host behind a {@link Feed}. */
interface Placement {
  /** Returns the region's values, packed. They must not be changed. */
  DeviceArray read(int lane, Region region);

  /** Returns the feed behind the data, if it is on the host. */
  default @Nullable Feed feed() {
    return null;
  }

  /** As {@link Feed#inPlace}. */
  @Nullable DeviceArray inPlace(Region region);

  /** Returns the array to fill for a region, holding its present values on request. */
  DeviceArray open(int lane, Region region, boolean withValues);

  /** Stores the values that a pass has written into an array from {@link #open}. */
  void commit(int lane, Region region, DeviceArray values);

  /** How many numbers a tile should hold. */
  long tileLength();

  void release();

  /** Data in the back end's memory. */
  final class Resident implements Placement {
    private final Workspace workspace;
    private final DeviceArray array;

    Resident(Workspace workspace, long length) {
      this(workspace, workspace.take(length));
      workspace.countResident(array, 1);
    }

    private Resident(Workspace workspace, DeviceArray array) {
      this.workspace = workspace;
      this.array = array;
    }

    /** Returns a view of an array that stays the caller's, and is not to be released. */
    static Resident of(Workspace workspace, DeviceArray array) {
      return new Resident(workspace, array);
    }

    DeviceArray array() {
      return array;
    }

    @Override
    public DeviceArray read(int lane, Region region) {
      return packed(lane, region, Lane.Use.INPUT, true);
    }

    @Override
    public @Nullable DeviceArray inPlace(Region region) {
      return !workspace.backend().takesPitch() || region.extent() > Integer.MAX_VALUE
          ? null
          : array.slice(region.offset(), region.extent());
    }

    @Override
    public DeviceArray open(int lane, Region region, boolean withValues) {
      return packed(lane, region, Lane.Use.OUTPUT, withValues);
    }

    private DeviceArray packed(int lane, Region region, Lane.Use use, boolean withValues) {
      if (region.runs() == 1) {
        return array.slice(region.offset(), region.length());
      }
      DeviceArray tile = workspace.lane(lane).scratch(use, region.size());
      if (withValues) {
        workspace.lane(lane).kernels().copy(array, region, tile, packing(region));
      }
      return tile;
    }

    @Override
    public void commit(int lane, Region region, DeviceArray values) {
      if (region.runs() > 1) {
        workspace.lane(lane).kernels().copy(values, packing(region), array, region);
      }
    }

    @Override
    public long tileLength() {
      return workspace.backend().tileLength();
    }

    private static Region packing(Region region) {
      return new Region(0, region.runs(), region.length(), region.length());
    }

    @Override
    public void release() {
      workspace.countResident(array, -1);
      workspace.give(array);
    }
  }

  /**
   * Data behind a feed: in host storage, or on a device in its stored type. It is widened a tile at
   * a time.
   */
  record Hosted(Workspace workspace, Feed feed, Runnable discard) implements Placement {
    @Override
    public DeviceArray read(int lane, Region region) {
      return feed.load(
          lane, region, () -> workspace.lane(lane).scratch(Lane.Use.INPUT, region.size()));
    }

    @Override
    public @Nullable DeviceArray inPlace(Region region) {
      return feed.inPlace(region);
    }

    @Override
    public DeviceArray open(int lane, Region region, boolean withValues) {
      DeviceArray tile = workspace.lane(lane).scratch(Lane.Use.OUTPUT, region.size());
      DeviceArray present = withValues ? feed.load(lane, region, () -> tile) : tile;
      if (!present.equals(tile)) {
        workspace.lane(lane).kernels().copy(present, tile);
      }
      return tile;
    }

    @Override
    public void commit(int lane, Region region, DeviceArray values) {
      feed.store(lane, values, region);
    }

    @Override
    public long tileLength() {
      return feed.tileLength();
    }

    @Override
    public void release() {
      feed.close();
      discard.run();
    }
  }
}
