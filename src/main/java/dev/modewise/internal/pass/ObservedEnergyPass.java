package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Sums the squares of the entries that are not NaN. */
public record ObservedEnergyPass(Chain chain) implements Pass {
  public static double of(Workspace workspace, Data data) {
    DeviceArray sum = workspace.take(1);
    data.sum(new ObservedEnergyPass(Chain.none(data.shape())), new Operands(Map.of()), sum);
    return workspace.collect(sum)[0];
  }

  @Override
  public Span span() {
    return Span.NONE.including(chain.shape().length - 1);
  }

  @Override
  public long sumsLength() {
    return 1;
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    DeviceArray observed = lane.scratch(Lane.Use.DIFFERENCE, tile.values().length());
    lane.kernels().gaps().residuals(tile.values(), 1, null, null, observed, null);
    lane.kernels().addDot(observed, observed, sums);
  }
}
