package dev.modewise.internal.tucker;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.robust.SliceNoise;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How much of a Tucker model lies in each slice.
 *
 * @param byAxis each row's sum of squares in an orthonormal factor; 1 where an axis has no factor
 */
@SuppressWarnings("ArrayRecordComponent")
record Leverages(double[][] byAxis) {
  /** Below this, a row is a zero but for rounding. */
  private static final double NOTHING = 1e-24;

  static Leverages of(long[] shape, int[] axes, List<Matrix> factors) {
    double[][] byAxis = SliceNoise.equal(shape, 1).relative();
    for (int i = 0; i < axes.length; i++) {
      byAxis[axes[i]] = factors.get(i).transpose().columnSquares();
    }
    return new Leverages(byAxis);
  }

  double rank(int axis) {
    return Arrays.stream(byAxis[axis]).sum();
  }

  /**
   * Returns how many of each slice's counted residuals are free, once the model has been fitted to
   * them.
   */
  double[][] free(double[][] counts, boolean centred) {
    double core =
        IntStream.range(0, byAxis.length).mapToDouble(this::rank).reduce(1, (a, b) -> a * b);
    double[][] ofRows = new double[byAxis.length][];
    for (int axis = 0; axis < ofRows.length; axis++) {
      double rank = rank(axis);
      ofRows[axis] =
          Arrays.stream(byAxis[axis])
              .map(share -> share > NOTHING ? rank * (1 - share) : 0)
              .toArray();
    }
    double ofFactors = Arrays.stream(ofRows).flatMapToDouble(Arrays::stream).sum();
    double uncentred = centred ? 1 - 1.0 / counts[0].length : 1;
    double[][] free = new double[byAxis.length][];
    for (int axis = 0; axis < free.length; axis++) {
      double ofOthers =
          (ofFactors - Arrays.stream(ofRows[axis]).sum())
              / Math.max(1, Arrays.stream(counts[axis]).sum());
      double perRank = core == 0 ? 0 : core / rank(axis);
      free[axis] = new double[counts[axis].length];
      for (int i = 0; i < free[axis].length; i++) {
        double used = byAxis[axis][i] * perRank + ofRows[axis][i] + ofOthers * counts[axis][i];
        free[axis][i] = uncentred * Math.max(0, counts[axis][i] - used);
      }
    }
    return free;
  }

  /**
   * Returns the deviation that some noise leaves in a core entry that is fitted with its weights.
   */
  double inCores(SliceNoise noise) {
    double deviation = noise.level();
    for (int axis = 0; axis < byAxis.length; axis++) {
      double[] variances =
          Arrays.stream(noise.relative()[axis]).map(factor -> factor * factor).toArray();
      deviation *= Math.sqrt(Vectors.dot(byAxis[axis], variances) / rank(axis));
    }
    return deviation;
  }
}
