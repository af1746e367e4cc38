package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.linalg.RowSolver;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Sums, for each row of one factor, the least-squares system of its observed entries. The
 * regressors are the core times the other factors. The sums are all the right-hand sides, and then
 * all the packed triangles.
 *
 * @param exact if false, there are no triangles, and the right-hand sides are those of the
 *     residuals
 */
record RowSystemsPass(TuckerTiles model, int axis, boolean exact) implements Pass {
  private static final long MOST_SUMS = 1 << 23;
  private static final int LARGEST_RANK = 48;

  /** Exact systems cost rank / 2 times as much, and must all be in memory at once. */
  static RowSystemsPass of(TuckerTiles model, int axis) {
    int rank = model.ranks()[axis];
    return new RowSystemsPass(
        model,
        axis,
        rank <= LARGEST_RANK && model.shape()[axis] * RowSolver.pairs(rank) <= MOST_SUMS);
  }

  @Override
  public Chain chain() {
    return Chain.none(model.shape());
  }

  @Override
  public Span span() {
    return axis == 0 ? new Span(0, 0) : model.wholeSamples();
  }

  @Override
  public Set<Integer> bySample() {
    return model.bySample();
  }

  @Override
  public long sumsLength() {
    int rank = model.ranks()[axis];
    return model.shape()[axis] * (rank + (exact ? RowSolver.pairs(rank) : 0));
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    Kernels kernels = lane.kernels();
    int rank = model.ranks()[axis];
    Slabs slabs = tile.slabs(axis);
    DeviceArray basis =
        axis == 0
            ? basisColumns(lane, tile, operands)
            : model.expanded(lane, tile, operands, axis).values();
    DeviceArray values = lane.scratch(Lane.Use.DIFFERENCE, slabs.length());
    DeviceArray offset = operands.find(TuckerTiles.OFFSET);
    if (exact) {
      DeviceArray seen = lane.scratch(Lane.Use.SEEN, slabs.length());
      DeviceArray pairs = lane.scratch(Lane.Use.PAIRS, slabs.fibres() * RowSolver.pairs(rank));
      kernels.gaps().residuals(tile.values(), 1, offset, null, values, seen);
      kernels.gaps().pairProducts(basis, slabs.withSize(rank), pairs);
      kernels.addCross(
          seen, slabs, pairs, RowSolver.pairs(rank), sums.from((long) slabs.size() * rank));
    } else {
      kernels.modeProduct(
          basis, slabs.withSize(rank), operands.get(axis), false, slabs.size(), values);
      kernels.gaps().residuals(tile.values(), 1, offset, values, values, null);
    }
    kernels.addCross(values, slabs, basis, rank, sums);
  }

  /** A tile along axis 0 is some places of all the samples. */
  private DeviceArray basisColumns(Lane lane, Tile tile, Operands operands) {
    int rank = model.ranks()[0];
    long width = tile.slabs(0).after();
    DeviceArray columns = lane.scratch(Lane.Use.CORES, rank * width);
    lane.kernels()
        .copy(
            operands.get(TuckerTiles.BASIS),
            new Region(tile.offset(), rank, width, model.sampleLength()),
            columns,
            new Region(0, rank, width, width));
    return columns;
  }
}
