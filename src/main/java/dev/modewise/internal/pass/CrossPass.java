package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import org.jspecify.annotations.Nullable;

/**
 * Sums one axis's unfolding of the chain's product times the transposed unfolding of the cores. The
 * sums end with room for a {@link CoreSums}, which is filled on request.
 */
record CrossPass(Chain chain, int axis, int rank, CoreRule rule, boolean withCoreSums)
    implements Pass {
  @Override
  public Span span() {
    return chain.span().including(axis);
  }

  @Override
  public long sumsLength() {
    return (long) chain.resultSize(axis) * rank + CoreSums.LENGTH;
  }

  @Override
  public long[] outputShape() {
    long[] shape = chain.resultShape();
    shape[axis] = rank;
    return shape;
  }

  @Override
  public boolean readsOutput() {
    return rule.readsStored();
  }

  @Override
  public boolean writesOutput() {
    return rule.kind() != CoreRule.Kind.STORED;
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    Tile partial = chain.apply(lane, tile, operands, null);
    DeviceArray projected = lane.scratch(Lane.Use.PROJECTED, partial.slabs(axis).fibres() * rank);
    if (withCoreSums || writesOutput()) {
      lane.kernels()
          .modeProduct(
              partial.values(), partial.slabs(axis), operands.get(axis), true, rank, projected);
    }
    DeviceArray cores = rule.apply(lane, projected, output);
    lane.kernels().addCross(partial.values(), partial.slabs(axis), cores, rank, sums);
    if (withCoreSums) {
      CoreSums.add(lane, projected, cores, sums.from(sums.length() - CoreSums.LENGTH));
    }
  }
}
