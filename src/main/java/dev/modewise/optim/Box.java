package dev.modewise.optim;

import java.util.Arrays;

record Box(double lower, double upper) implements ConvexSet {
  @Override
  public double[] project(double[] target) {
    double[] result = new double[target.length];
    Arrays.setAll(result, i -> Math.max(lower, Math.min(upper, target[i])));
    return result;
  }

  boolean isNonNegativeOrthant() {
    return lower == 0 && upper == Double.POSITIVE_INFINITY;
  }

  /** Moves the entries that are not strictly between the bounds to some place that is. */
  double[] inside(double[] point) {
    return Arrays.stream(point).map(this::inside).toArray();
  }

  private double inside(double entry) {
    double beyond = Math.max(lower - entry, entry - upper);
    if (beyond < 0) {
      return entry;
    }
    double depth = Math.min(1, upper - lower) * (0.25 + 0.5 / (1 + beyond));
    return entry <= lower ? lower + depth : upper - depth;
  }
}
