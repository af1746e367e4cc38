package dev.modewise.internal.robust;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.NoiseKernels;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import dev.modewise.internal.storage.Shapes;
import java.io.Serializable;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** How a pass over whole samples finds the pulls of a model's residuals. */
@SuppressWarnings("ArrayRecordComponent")
public record Residuals(long[] shape, TileModel model, NoiseKernels.Pull pull)
    implements Serializable {
  /** The key of the operand that is added to the model's value in every sample. */
  public static final int OFFSET = -100;

  /** The key of the weights that turn residuals into deviations. */
  public static final int PRECISION = -102;

  /** A model's values in the data's units, tile by tile. */
  public interface TileModel extends Serializable {
    /** The result may lie in any scratch array but DIFFERENCE, PROJECTED and SEEN. */
    DeviceArray estimates(Lane lane, Tile tile, Operands operands);

    /** As {@link Pass#bySample}. */
    Set<Integer> bySample();
  }

  /**
   * Returns the bend that suits noise with this share of strays. It is Huber's least favourable
   * choice for that much contamination, fitted as a function of its logarithm, so Gaussian noise
   * loses nothing and heavy tails are cut hard.
   */
  public static double bendFor(double strayShare) {
    // Where strays are the far end of a heavy tail, about as many again lie nearer.
    return Math.max(1.2, Math.min(3, 0.55 - 0.3 * Math.log(2 * strayShare)));
  }

  /**
   * Returns the weights under a key. Those by place have that key, and those by sample the one
   * below.
   */
  public static NoiseKernels.Weights weights(int key, Tile tile, Operands operands) {
    DeviceArray byPlace = operands.get(key);
    return new NoiseKernels.Weights(
        byPlace, operands.get(key - 1).slice(tile.offset() / byPlace.length(), tile.shape()[0]));
  }

  /** Returns the keys of the model's operands that have a row for each sample, with these. */
  public Set<Integer> bySample(Integer... more) {
    Set<Integer> keys = new HashSet<>(model.bySample());
    keys.add(PRECISION - 1);
    keys.addAll(List.of(more));
    return keys;
  }

  /** Returns the length of a sample. */
  public long places() {
    return Shapes.product(shape, 1, shape.length);
  }

  public Pass.Span wholeSamples() {
    return new Pass.Span(1, shape.length - 1);
  }

  /** Returns the pulls, in the scratch array DIFFERENCE. */
  public DeviceArray pulls(
      Lane lane,
      Tile tile,
      Operands operands,
      DeviceArray estimates,
      NoiseKernels.@Nullable Evidence evidence) {
    DeviceArray pulls = lane.scratch(Lane.Use.DIFFERENCE, tile.values().length());
    lane.kernels()
        .noise()
        .weigh(
            tile.values(),
            operands.get(OFFSET),
            estimates,
            weights(PRECISION, tile, operands),
            pull,
            pulls,
            evidence);
    return pulls;
  }
}
