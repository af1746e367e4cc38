package dev.modewise.optim;

import dev.modewise.internal.util.Checks;

/**
 * A closed convex set of flat arrays. Implementations are thread-safe, change no argument, and
 * return arrays that they will not write to again.
 */
@FunctionalInterface
public interface ConvexSet {
  /** Returns the set's point nearest to an array. */
  double[] project(double[] target);

  /** Returns the arrays whose entries all lie between two bounds, which may be infinite. */
  static ConvexSet box(double lower, double upper) {
    Checks.require(
        lower <= upper && lower < Double.POSITIVE_INFINITY && upper > Double.NEGATIVE_INFINITY,
        "The box from "
            + lower
            + " to "
            + upper
            + " holds no finite point; give the lower bound first.");
    return new Box(lower, upper);
  }

  /**
   * Returns the arrays with no negative entry. On a sphere, the nearest such point has a closed
   * form.
   */
  static ConvexSet nonNegative() {
    return box(0, Double.POSITIVE_INFINITY);
  }

  /** Returns the arrays with no negative entry whose entries sum to 1. */
  static ConvexSet simplex() {
    return simplex(1);
  }

  /** Returns the arrays with no negative entry whose entries have this sum. */
  static ConvexSet simplex(double sum) {
    return new Simplex(Checks.positive("The sum", sum));
  }

  /** Returns the arrays whose Euclidean norm is at most a radius. */
  static ConvexSet ball(double radius) {
    return new Ball(Checks.positive("The radius", radius));
  }
}
