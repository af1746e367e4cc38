package dev.modewise.internal.robust;

import dev.modewise.internal.linalg.Vectors;
import java.io.Serializable;
import java.util.Arrays;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Noise whose deviation at an entry is a level times one factor for each slice that holds it.
 *
 * @param relative for each axis, each slice's factor; their median is 1
 */
@SuppressWarnings("ArrayRecordComponent")
public record SliceNoise(double level, double[][] relative) implements Serializable {
  /**
   * No slice counts as quieter than this, or the factors would fit it alone and make it quieter
   * still.
   */
  private static final double QUIETEST = 0.1;

  /** The variance of the logarithm of a deviation that comes from one residual of cut size. */
  private static final double SAMPLING_VARIANCE = 0.6;

  /** Cutting the sizes leaves this share of a change in the noise's logarithm. */
  private static final double SENSITIVITY = 0.8;

  /** Slices count as unequal only beyond this many standard errors of their scatter. */
  private static final double SIGNIFICANT = 4;

  /**
   * A residual that the model has used up says nothing. It votes for the present estimate, with
   * this weight, so that a slice which has a component to itself does not pass for quiet.
   */
  private static final double INERTIA = 0.1;

  /** Returns noise of one size. */
  public static SliceNoise equal(long[] shape, double level) {
    double[][] ones = SliceSums.zeros(shape);
    Arrays.stream(ones).forEach(axis -> Arrays.fill(axis, 1));
    return new SliceNoise(level, ones);
  }

  public SliceNoise withLevel(double other) {
    return new SliceNoise(other, relative);
  }

  /**
   * Returns this noise with a floor under its level. Slices above the floor keep their deviations.
   */
  public SliceNoise atLeast(double floor) {
    if (level > floor) {
      return this;
    }
    double[][] factors = new double[relative.length][];
    Arrays.setAll(
        factors,
        axis ->
            Arrays.stream(relative[axis])
                .map(factor -> Math.max(1, factor * level / floor))
                .toArray());
    return new SliceNoise(floor, factors);
  }

  /** Returns the part of this noise that differs along axis 0. */
  public SliceNoise ofSamples() {
    return equalAlong(axis -> axis > 0);
  }

  /** Returns the part that differs along the other axes. */
  public SliceNoise ofPlaces() {
    return equalAlong(axis -> axis == 0);
  }

  private SliceNoise equalAlong(IntPredicate chosen) {
    double[][] factors = new double[relative.length][];
    Arrays.setAll(
        factors,
        axis ->
            Arrays.stream(relative[axis]).map(factor -> chosen.test(axis) ? 1 : factor).toArray());
    return new SliceNoise(level, factors);
  }

  public boolean isEqual() {
    return Arrays.stream(relative).flatMapToDouble(Arrays::stream).allMatch(factor -> factor == 1);
  }

  /**
   * Returns, for each place in a sample, the product of its slices' values along all axes but axis
   * 0.
   */
  public static double[] byPlace(double[][] bySlice) {
    double[] products = {1};
    for (int axis = 1; axis < bySlice.length; axis++) {
      double[] earlier = products;
      double[] own = bySlice[axis];
      products = new double[earlier.length * own.length];
      Arrays.setAll(products, i -> earlier[i / own.length] * own[i % own.length]);
    }
    return products;
  }

  /**
   * Takes a step of Huber's proposal 2 for every slice.
   *
   * @param sums of residuals in units of this noise
   * @param free how many of each slice's residuals the model has left free
   */
  public SliceNoise revised(SliceSums sums, double[][] free) {
    double revisedLevel = level * Math.sqrt(meanSquare(sums.squares()[1], free[1]));
    double[][] revised = new double[relative.length][];
    for (int axis = 0; axis < revised.length; axis++) {
      double[] logs = logarithms(axis, sums, free[axis]);
      double[] known = Arrays.stream(logs).filter(Double::isFinite).sorted().toArray();
      double median =
          known.length == 0 ? 0 : (known[known.length / 2] + known[(known.length - 1) / 2]) / 2;
      double[] own =
          Arrays.stream(logs)
              .map(log -> Double.isFinite(log) ? Math.max(QUIETEST, Math.exp(log - median)) : 1)
              .toArray();
      // The new factors must not change the mean square, which the level has just set right.
      double[] squares = sums.squares()[axis];
      double[] old = relative[axis];
      double before = Arrays.stream(squares).sum();
      double after =
          IntStream.range(0, own.length)
              .mapToDouble(i -> squares[i] * Math.pow(old[i] / own[i], 2))
              .sum();
      revisedLevel *= before > 0 ? Math.sqrt(after / before) : 1;
      revised[axis] = own;
    }
    return new SliceNoise(revisedLevel, revised);
  }

  private static double meanSquare(double[] squares, double[] free) {
    return Arrays.stream(squares).sum()
        / SliceSums.GAUSSIAN_SQUARE
        / Math.max(1, Arrays.stream(free).sum());
  }

  /**
   * Returns the logarithm of each slice's factor, or NaN where nothing was counted. They are drawn
   * together as far as chance explains their scatter, so equal noise gives equal factors.
   */
  private double[] logarithms(int axis, SliceSums sums, double[] free) {
    double[] squares = sums.squares()[axis];
    double[] counts = sums.counts()[axis];
    double overall = SliceSums.GAUSSIAN_SQUARE * meanSquare(squares, free);
    int[] live =
        IntStream.range(0, counts.length).filter(i -> counts[i] > 0 && overall > 0).toArray();
    double[] logs = new double[counts.length];
    double[] precisions = new double[counts.length];
    Arrays.fill(logs, Double.NaN);
    for (int i : live) {
      double votes = INERTIA * (counts[i] - free[i]);
      double ratio = (squares[i] / overall + votes) / (free[i] + votes);
      logs[i] =
          Math.log(relative[axis][i])
              + Math.log(Math.max(QUIETEST * QUIETEST, ratio)) / 2 / SENSITIVITY;
      precisions[i] = (free[i] + votes) / SAMPLING_VARIANCE;
    }
    // The variance between slices is DerSimonian and Laird's.
    double total = Arrays.stream(precisions).sum();
    double mean = Arrays.stream(live).mapToDouble(i -> precisions[i] * logs[i]).sum() / total;
    double scatter =
        Arrays.stream(live).mapToDouble(i -> precisions[i] * Math.pow(logs[i] - mean, 2)).sum();
    double excess = scatter - live.length - SIGNIFICANT * Math.sqrt(2.0 * live.length);
    double between =
        excess > 0 ? excess / (total - Vectors.dot(precisions, precisions) / total) : 0;
    for (int i : live) {
      logs[i] = (logs[i] - mean) * between / (between + 1 / precisions[i]);
    }
    return logs;
  }

  /**
   * Returns the root mean square change in the logarithms of the level or of one axis's factors,
   * whichever is largest.
   */
  public double distanceFrom(SliceNoise other) {
    double largest = Math.abs(Math.log(level / other.level));
    for (int axis = 0; axis < relative.length; axis++) {
      double squares = 0;
      for (int i = 0; i < relative[axis].length; i++) {
        squares += Math.pow(Math.log(relative[axis][i] / other.relative[axis][i]), 2);
      }
      largest = Math.max(largest, Math.sqrt(squares / relative[axis].length));
    }
    return largest;
  }
}
