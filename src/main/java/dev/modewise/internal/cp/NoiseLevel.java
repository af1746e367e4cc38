package dev.modewise.internal.cp;

import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;

/**
 * What a model's residuals tell of the noise.
 *
 * @param freedom the observed entries less the model's free numbers, but at least 1
 * @param even whether the samples' residuals differ no more than one level of noise makes them
 */
record NoiseLevel(double squaredError, double freedom, double observedShare, boolean even) {
  /** Of the square root of a chi-squared number, whose standard deviation is 0.7. */
  private static final double MARGIN = 3;

  /** Takes each sample's sum of squared residuals, and the number of its observed entries. */
  static NoiseLevel of(double[] squares, long[] observed, long[] shape, int rank) {
    double total = Arrays.stream(squares).sum();
    long entries = Arrays.stream(observed).sum();
    double scatter = 0;
    for (int i = 0; i < squares.length && total > 0; i++) {
      double expected = total * (double) observed[i] / (double) entries;
      // A sum of n squares has a relative variance of 2 / n.
      scatter +=
          expected > 0 ? Math.pow(squares[i] / expected - 1, 2) * (double) observed[i] / 2 : 0;
    }
    return new NoiseLevel(
        total,
        freedom(entries, shape, rank),
        (double) entries / (double) Shapes.size(shape),
        Math.sqrt(scatter) <= Math.sqrt(squares.length) + MARGIN);
  }

  /** Returns the number of entries in each sample, for data without gaps. */
  static long[] wholeSamples(long[] shape) {
    long[] counts = new long[(int) shape[0]];
    Arrays.fill(counts, Shapes.size(shape) / shape[0]);
    return counts;
  }

  static long freeNumbers(long[] shape, int rank) {
    return rank * (Arrays.stream(shape).sum() - shape.length + 1);
  }

  static double freedom(long observed, long[] shape, int rank) {
    return (double) Math.max(1, observed - freeNumbers(shape, rank));
  }

  double variance() {
    return squaredError / freedom;
  }
}
