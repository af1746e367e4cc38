package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Parallel;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Data on this machine. Passes walk its tiles on the back end's threads. */
public final class LocalData implements Data {
  /** Tiles are summed in at most this many groups, whatever the number of threads. */
  private static final int GROUPS = 64;

  private static final int FEWEST_GROUPS = 4;
  private static final long GROUP_SUMS_LENGTH = 1 << 20;

  /** With fewer tiles, waking a thread costs more than it saves. */
  private static final int TILES_PER_THREAD = 2;

  private static final int LONG_RUN = 128;

  private final Workspace workspace;
  private final Home home;
  private final long[] shape;
  private final boolean owner;

  private LocalData(Workspace workspace, Home home, long[] shape, boolean owner) {
    this.workspace = workspace;
    this.home = home;
    this.shape = shape.clone();
    this.owner = owner;
  }

  /** Returns data that is read many times. On a GPU it goes up once, if it fits. */
  public static LocalData of(Workspace workspace, HostValues values, long[] shape) {
    long length = values.storage().size();
    if (workspace.backend().deviceBudget().isEmpty() || !workspace.canHold(length)) {
      return streamed(workspace, values, shape);
    }
    Home.Resident resident = new Home.Resident(workspace, length);
    try (Feed feed = workspace.backend().feed(values)) {
      feed.load(0, Region.contiguous(0, length), resident.array());
    }
    return new LocalData(workspace, resident, shape, true);
  }

  /** Returns data that stays in host storage: to be read once, or written as a result. */
  public static LocalData streamed(Workspace workspace, HostValues values, long[] shape) {
    return new LocalData(
        workspace,
        new Home.Hosted(workspace, workspace.backend().feed(values), () -> {}),
        shape,
        true);
  }

  /** Returns room for derived data: in the back end's memory, else the host's, else on disk. */
  public static LocalData create(Workspace workspace, long[] shape) {
    long length = Shapes.size(shape);
    if (workspace.canHold(length)) {
      return new LocalData(workspace, new Home.Resident(workspace, length), shape, true);
    }
    long budget = workspace.backend().deviceBudget().isPresent() ? workspace.hostBudget() : 0;
    WritableStorage storage = Storages.forOutput(workspace.type(), length, budget);
    return new LocalData(
        workspace,
        new Home.Hosted(
            workspace, workspace.backend().feed(HostValues.plain(storage)), storage::discard),
        shape,
        true);
  }

  /** Returns a view that needs no closing. */
  public LocalData reshape(long... newShape) {
    return new LocalData(workspace, home, newShape, false);
  }

  @Override
  public long[] shape() {
    return shape.clone();
  }

  @Override
  public boolean canCache(long length) {
    return workspace.canHold(length);
  }

  @Override
  public void sum(Pass pass, Operands operands, DeviceArray sums) {
    Feed feed = home.feed();
    if (!(pass instanceof ScatterPass scatter
        && feed != null
        && feed.scatter(scatter.entries(), sums))) {
      run(pass, operands, sums, null);
    }
  }

  @Override
  public LocalData map(Pass pass, Operands operands) {
    long[] outputShape = pass.outputShape();
    // On Spark, a pass is made for all the samples and runs on some.
    outputShape[0] = pass.span().first() > 0 ? shape[0] : outputShape[0];
    LocalData output = create(workspace, outputShape);
    try {
      run(pass, operands, noSums(), output);
    } catch (RuntimeException e) {
      output.close();
      throw e;
    }
    return output;
  }

  /** Copies the values to other data of the same shape. */
  public void copyTo(LocalData target) {
    run(
        CorePass.product(new Chain(shape, new int[shape.length], false)),
        new Operands(Map.of()),
        noSums(),
        target);
  }

  static DeviceArray noSums() {
    return new DeviceArray(0, 0, 0);
  }

  /** Runs a pass, setting the sums and filling the output, if there is one. */
  public void run(Pass pass, Operands operands, DeviceArray sums, @Nullable LocalData output) {
    Tiling tiling = new Tiling(pass, shape, home.tileLength(), workspace.backend());
    long tiles = tiling.count();
    long length = pass.sumsLength();
    int groups =
        workspace.backend().deviceBudget().isPresent()
            ? 1
            : (int)
                Math.min(
                    Math.min(tiles, GROUPS),
                    Math.max(FEWEST_GROUPS, GROUP_SUMS_LENGTH / Math.max(1, length)));
    // Groups start on separate cache lines.
    long stride = length == 0 ? 0 : Shapes.ceilDiv(length, 16) * 16;
    boolean grouped = groups > 1 && length > 0;
    DeviceArray groupSums = grouped ? workspace.take(groups * stride) : sums;
    int threads =
        (int) Math.max(1, Math.min(workspace.backend().lanes(), tiles / TILES_PER_THREAD));
    Parallel.run(
        threads,
        groups,
        (lane, group) -> {
          DeviceArray own = groupSums.slice(group * stride, length);
          if (length > 0) {
            workspace.lane(lane).kernels().clear(own);
          }
          for (long tile = tiles * group / groups; tile < tiles * (group + 1) / groups; tile++) {
            runTile(pass, operands, lane, tiling, tile, own, output);
          }
        });
    if (grouped) {
      DeviceArray total = sums.first(length);
      workspace.kernels().copy(groupSums, total);
      for (int group = 1; group < groups; group++) {
        workspace.kernels().combine(1, total, 1, groupSums.slice(group * stride, length), total);
      }
      workspace.give(groupSums);
    }
  }

  /**
   * Gathering long runs costs as much as a product does, so they are read where they lie if
   * possible.
   */
  private Tile read(Pass pass, int lane, Region region, long[] tileShape) {
    Feed feed = home.feed();
    boolean strided =
        region.runs() > 1
            && region.length() >= LONG_RUN
            && pass.takesPitch()
            && pass.span().first() == pass.span().last();
    DeviceArray inPlace = strided && feed != null ? feed.inPlace(region) : null;
    return inPlace != null
        ? new Tile(inPlace, tileShape, region.stride())
        : new Tile(home.read(lane, region), tileShape);
  }

  private void runTile(
      Pass pass,
      Operands operands,
      int lane,
      Tiling tiling,
      long index,
      DeviceArray sums,
      @Nullable LocalData output) {
    Tile tile = read(pass, lane, tiling.region(index, shape), tiling.shapeOf(index));
    if (output == null) {
      pass.apply(workspace.lane(lane), tile, operands, sums, null);
      return;
    }
    Region region = tiling.region(index, output.shape);
    DeviceArray result = output.home.open(lane, region, pass.readsOutput());
    pass.apply(workspace.lane(lane), tile, operands, sums, result);
    if (pass.writesOutput()) {
      output.home.commit(lane, region, result);
    }
  }

  @Override
  public void close() {
    if (owner) {
      home.release();
    }
  }
}
