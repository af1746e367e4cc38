package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import dev.modewise.internal.robust.Residuals;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Gives a model's values plus a multiple of its residuals' pulls. That is the data with its gaps
 * filled, its strays drawn in and its noise made equal. The output is that, less a shift. Without
 * an output, the pass sums it over the samples.
 *
 * @param ranks by axis, those of the bases that the pulls are made orthogonal to; 0 for none
 */
@SuppressWarnings("ArrayRecordComponent")
record CleaningPass(Residuals residuals, double noise, int[] ranks, boolean summing)
    implements Pass {
  /** The key of the weights of the model's values. */
  static final int VALUE_WEIGHTS = -110;

  /** The key of the weights of the pulls, if there are any. */
  static final int PULL_WEIGHTS = -114;

  /** The key of a sample that is subtracted, if there is one. */
  static final int SHIFT = -112;

  /** The key of an axis's basis is this less the axis. */
  static final int BASES = -200;

  @Override
  public Chain chain() {
    return Chain.none(residuals.shape());
  }

  @Override
  public Span span() {
    return residuals.wholeSamples();
  }

  @Override
  public long sumsLength() {
    return summing ? 2 * residuals.places() : 0;
  }

  @Override
  public Set<Integer> bySample() {
    return residuals.bySample(VALUE_WEIGHTS - 1, PULL_WEIGHTS - 1);
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    Kernels kernels = lane.kernels();
    DeviceArray estimates = residuals.model().estimates(lane, tile, operands);
    DeviceArray pulls = residuals.pulls(lane, tile, operands, estimates, null);
    DeviceArray spare = lane.scratch(Lane.Use.SEEN, pulls.length());
    for (int axis = 1; axis < ranks.length; axis++) {
      if (ranks[axis] > 0) {
        Slabs slabs = Slabs.of(tile.shape(), axis);
        DeviceArray basis = operands.get(BASES - axis);
        DeviceArray projected = lane.scratch(Lane.Use.PROJECTED, slabs.fibres() * ranks[axis]);
        kernels.modeProduct(pulls, slabs, basis, true, ranks[axis], projected);
        kernels.modeProduct(
            projected, slabs.withSize(ranks[axis]), basis, false, slabs.size(), spare);
        kernels.combine(1, pulls, -1, spare, pulls);
      }
    }
    if (operands.find(PULL_WEIGHTS) != null) {
      kernels.noise().scale(pulls, Residuals.weights(PULL_WEIGHTS, tile, operands), pulls);
    }
    DeviceArray cleaned = output != null ? output : pulls;
    kernels.noise().scale(estimates, Residuals.weights(VALUE_WEIGHTS, tile, operands), spare);
    kernels.combine(1, spare, noise, pulls, cleaned);
    DeviceArray shift = operands.find(SHIFT);
    if (shift != null) {
      kernels.gaps().residuals(cleaned, 1, shift, null, cleaned, null);
    }
    if (summing) {
      kernels.addMoments(cleaned, Math.toIntExact(sumsLength() / 2), sums);
    }
  }
}
