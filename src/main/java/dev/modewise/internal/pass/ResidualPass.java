package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Slabs;
import org.jspecify.annotations.Nullable;

/**
 * Sums the squares of what a basis misses along one axis of the chain's product, entry by entry.
 */
record ResidualPass(Chain chain, int axis, int rank) implements Pass {
  @Override
  public Span span() {
    return chain.span().including(axis);
  }

  @Override
  public long sumsLength() {
    return 1;
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    Kernels kernels = lane.kernels();
    Tile partial = chain.apply(lane, tile, operands, null);
    Slabs slabs = partial.slabs(axis);
    DeviceArray projected = lane.scratch(Lane.Use.PROJECTED, slabs.fibres() * rank);
    DeviceArray missed = lane.scratch(Lane.Use.DIFFERENCE, slabs.length());
    kernels.modeProduct(partial.values(), slabs, operands.get(axis), true, rank, projected);
    kernels.modeProduct(
        projected, slabs.withSize(rank), operands.get(axis), false, slabs.size(), missed);
    kernels.combine(1, missed, -1, partial.values(), missed);
    kernels.addDot(missed, missed, sums);
  }
}
