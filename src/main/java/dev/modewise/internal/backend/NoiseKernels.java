package dev.modewise.internal.backend;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** The arithmetic of a robust loss, on whole samples. Conventions are those of {@link Kernels}. */
public interface NoiseKernels {
  /** A residual of more deviations than this is a stray. */
  double STRAY = 4;

  /** A residual counts towards the noise as at most this many deviations. */
  double LARGEST_SIZE = 2;

  /** A weight for each entry: that of its place in a sample times that of its sample. */
  record Weights(DeviceArray byPlace, DeviceArray bySample) {}

  /**
   * What residuals say about the noise. Both are 0 where x is missing, and where it is exactly 0,
   * as dead entries are.
   *
   * @param sizes their sizes, up to {@link #LARGEST_SIZE}
   * @param marks -1 for a stray, and 1 for any other
   */
  record Evidence(DeviceArray sizes, DeviceArray marks) {}

  /**
   * How hard a residual pulls on a model, by Hampel's rule: as in least squares up to the bend, and
   * no harder beyond.
   *
   * @param stray the size beyond which a residual is marked as one
   * @param fade the size from which the pull falls, to 0 at twice that; it may be infinite
   */
  record Pull(double bend, double stray, double fade) implements Serializable {}

  /** Sets out to x times the weights. */
  void scale(DeviceArray x, Weights weights, DeviceArray out);

  /**
   * Sets the pulls of the residuals (x - offset - estimates) times the weights. A gap has none.
   *
   * @param offset one sample, which repeats along x
   */
  void weigh(
      DeviceArray x,
      DeviceArray offset,
      DeviceArray estimates,
      Weights weights,
      Pull pull,
      DeviceArray pulls,
      @Nullable Evidence evidence);
}
