package dev.modewise.internal.descent;

import dev.modewise.internal.linalg.Vectors;

/**
 * A point of a function that {@link QuasiNewton} minimises. It never changes. The default methods
 * suit a function of unconstrained numbers; bounds and manifolds override them.
 *
 * @param <P> the implementing class
 */
public interface Position<P extends Position<P>> {
  /** Returns the function's value, which is not finite outside the function's domain. */
  double value();

  /** Returns how much of the value may be rounding. */
  default double rounding() {
    return 1e-14 * Math.abs(value());
  }

  /**
   * Returns the gradient, less whatever the constraints hold back. Many positions are asked only
   * for their value, so compute this on the first call, and keep it.
   */
  double[] gradient();

  /**
   * Returns the position that a step leads to.
   *
   * @param inverseCurvature the multiple of the gradient that a plain gradient step would take in
   *     its place, which a proximal map needs to know
   */
  P moved(double[] step, double inverseCurvature);

  /** Returns the step that was really taken to get here, after any projection. */
  double[] stepFrom(P earlier);

  /** Returns the part of the gradient's change that is due to curvature. */
  default double[] gradientChangeFrom(P earlier) {
    return Vectors.plus(gradient(), -1, earlier.gradient());
  }

  /** Returns a length for a step that has no curvature to go by. */
  default double firstLength() {
    return 1;
  }

  /**
   * Returns a short step of steepest descent, with each entry measured in units of its own size. It
   * is the last resort, and zeros decline it.
   */
  default double[] relativeDescent() {
    return new double[gradient().length];
  }

  /**
   * Marks the entries that rest on a bound which the gradient, or else this direction, presses them
   * against. Returns whether it marked any that were not marked before.
   */
  default boolean hold(double[] direction, boolean[] held) {
    return false;
  }

  /** Returns the multiple of a direction at which an entry first meets a bound. */
  default double distanceToBound(double[] direction) {
    return Double.POSITIVE_INFINITY;
  }

  /**
   * Returns a vector times a weight for each entry, made into a direction that the constraints
   * allow. Held entries have the weight 0.
   */
  default double[] weighted(double[] weights, double[] vector) {
    double[] result = new double[vector.length];
    for (int i = 0; i < result.length; i++) {
      result[i] = weights[i] * vector[i];
    }
    return result;
  }
}
