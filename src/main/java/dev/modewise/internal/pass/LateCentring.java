package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import org.jspecify.annotations.Nullable;

/**
 * Centres samples after a product rather than before it. BLAS then reads the data where it lies,
 * and the mean's own product comes off the much smaller result.
 */
final class LateCentring implements AutoCloseable {
  /** The result carries the rounding errors of the uncentred data, so its mean must be modest. */
  private static final double LARGEST_MEAN = 16;

  /**
   * The mean is subtracted in one call for each sample, which is slow if its product is shorter.
   */
  private static final int SHORTEST_PRODUCT = 256;

  /** With fewer samples, multiplying the mean costs more than centring them. */
  private static final int FEWEST_SAMPLES = 8;

  /** The first product of the mean, shaped as one sample. */
  @SuppressWarnings("ArrayRecordComponent")
  record MeanProduct(DeviceArray values, long[] shape) {
    /** Subtracts it from a packed region of the samples' products. */
    void subtract(Kernels kernels, Region region, DeviceArray packed) {
      for (long done = 0; done < region.size(); ) {
        long within = done % region.length();
        long phase = (region.start(done / region.length()) + within) % values.length();
        DeviceArray piece =
            packed.slice(done, Math.min(region.length() - within, values.length() - phase));
        kernels.combine(1, piece, -1, values.from(phase), piece);
        done += piece.length();
      }
    }
  }

  private final Workspace workspace;
  private final Placement uncentred;
  private final Placement.Resident mean;

  private LateCentring(Workspace workspace, Feed plain, double[] meanValues) {
    this.workspace = workspace;
    uncentred = new Placement.Hosted(workspace, plain, () -> {});
    mean = new Placement.Resident(workspace, meanValues.length);
    workspace.kernels().upload(meanValues, mean.array());
  }

  /** Returns null if the data is better centred as it is read. */
  static @Nullable LateCentring of(Workspace workspace, Feed centred, Survey survey) {
    double[] mean = survey.mean();
    if (mean == null
        || survey.samples() < FEWEST_SAMPLES
        || Vectors.norm(mean) * Math.sqrt((double) survey.samples())
            > LARGEST_MEAN * survey.norm()) {
      return null;
    }
    Feed plain = centred.uncentred();
    return plain == null ? null : new LateCentring(workspace, plain, mean);
  }

  /** Whether a pass begins with a product within each sample that can be centred as it lies. */
  static boolean serves(Pass pass) {
    Chain chain = pass.chain();
    return !chain.isEmpty()
        && pass.span().first() > 0
        && Shapes.size(oneSample(chain.head().resultShape())) >= SHORTEST_PRODUCT;
  }

  /** As {@link TileWalk#run} on the centred data. */
  void run(Pass pass, Operands operands, DeviceArray sums, TileWalk.@Nullable Output output) {
    long[] shape = pass.chain().shape();
    Chain head = pass.chain().head();
    long[] productShape = oneSample(head.resultShape());
    Placement.Resident product = new Placement.Resident(workspace, Shapes.size(productShape));
    try {
      new TileWalk(workspace, mean, oneSample(shape), CorePass.product(head), operands)
          .run(LocalData.noSums(), new TileWalk.Output(product, productShape));
      new TileWalk(workspace, uncentred, shape, pass, operands)
          .less(new MeanProduct(product.array(), productShape))
          .run(sums, output);
    } finally {
      product.release();
    }
  }

  private static long[] oneSample(long[] shape) {
    long[] result = shape.clone();
    result[0] = 1;
    return result;
  }

  @Override
  public void close() {
    uncentred.release();
    mean.release();
  }
}
