package dev.modewise.internal.pass;

import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.storage.Shapes;
import org.jspecify.annotations.Nullable;

/**
 * Centres samples after a product rather than before it. BLAS then reads the data where it lies,
 * and the mean's own product comes off the much smaller result.
 */
final class LateCentring implements AutoCloseable {
  /** The result carries the rounding errors of the uncentred data, so its mean must be modest. */
  private static final double LARGEST_MEAN = 16;

  private final Workspace workspace;
  private final Home uncentred;
  private final Home.Resident mean;

  private LateCentring(Workspace workspace, Feed plain, double[] meanValues) {
    this.workspace = workspace;
    uncentred = new Home.Hosted(workspace, plain, () -> {});
    mean = new Home.Resident(workspace, meanValues.length);
    workspace.kernels().upload(meanValues, mean.array());
  }

  /** Returns null if the data is better centred as it is read. */
  static @Nullable LateCentring of(Workspace workspace, Feed centred, Survey survey) {
    double[] mean = survey.mean();
    if (mean == null
        || Vectors.norm(mean) * Math.sqrt((double) survey.samples())
            > LARGEST_MEAN * survey.norm()) {
      return null;
    }
    Feed plain = centred.uncentred();
    return plain == null ? null : new LateCentring(workspace, plain, mean);
  }

  /** Whether a pass is linear in each sample. */
  static boolean serves(Pass pass) {
    return pass.equals(CorePass.product(pass.chain())) && pass.span().first() > 0;
  }

  /** Fills an output with a pass's result on the centred data. */
  void run(Pass pass, Operands operands, TileWalk.Output output) {
    long[] shape = pass.chain().shape();
    long[] meanShape = oneSample(output.shape());
    Home.Resident meanResult = new Home.Resident(workspace, Shapes.size(meanShape));
    try {
      new TileWalk(workspace, mean, oneSample(shape), pass, operands)
          .run(LocalData.noSums(), new TileWalk.Output(meanResult, meanShape, null));
      new TileWalk(workspace, uncentred, shape, pass, operands)
          .run(
              LocalData.noSums(),
              new TileWalk.Output(output.home(), output.shape(), meanResult.array()));
    } finally {
      meanResult.release();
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
