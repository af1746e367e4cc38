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
}
