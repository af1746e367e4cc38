package dev.modewise.optim;

import dev.modewise.internal.util.Checks;

/** A closed convex set of flat arrays. Implementations are thread-safe, and change no argument. */
@FunctionalInterface
public interface ConvexSet {
  /** Returns the set's point nearest to an array. */
  double[] project(double[] target);

  /** Returns the arrays whose entries all lie between two bounds, which may be infinite. */
  static ConvexSet box(double lower, double upper) {
    Checks.require(
        lower <= upper,
        "The box from " + lower + " to " + upper + " is empty; give the lower bound first.");
    return new Box(lower, upper);
  }

  /**
   * Returns the arrays with no negative entry. On a sphere, the nearest such point has a closed
   * form.
   */
  static ConvexSet nonNegative() {
    return box(0, Double.POSITIVE_INFINITY);
  }
}
