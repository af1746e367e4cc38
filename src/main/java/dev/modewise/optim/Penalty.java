package dev.modewise.optim;

import dev.modewise.internal.util.Checks;

/**
 * A term that need not be smooth or convex. Implementations are thread-safe, change no argument,
 * and return arrays that they will not write to again.
 */
public interface Penalty {
  /** Returns the term's value. */
  double value(double[] point);

  /** Returns a global minimiser of ‖x − target‖²/2 + step · value(x). */
  double[] prox(double[] target, double step);

  /** Returns weight · Σ|x|. */
  static Penalty l1(double weight) {
    return lq(weight, 1);
  }

  /** Returns weight · Σ|x|<sup>q</sup>, for q from 0, which counts non-zeros, to 1. */
  static Penalty lq(double weight, double q) {
    return new Penalties.Lq(Checks.nonNegative("The weight", weight), Checks.exponent("q", q));
  }

  /**
   * Returns weight · Σ min(|x|<sup>q</sup>, slope · |x|), which unlike {@link #lq} is Lipschitz at
   * zero.
   */
  static Penalty cappedLq(double weight, double q, double slope) {
    return new Penalties.CappedLq(
        new Penalties.Lq(Checks.nonNegative("The weight", weight), Checks.exponent("q", q)),
        new Penalties.Lq(weight * Checks.positive("The slope", slope), 1));
  }

  /**
   * Returns weight times the sum of the norms of consecutive groups of entries, such as a matrix's
   * rows.
   */
  static Penalty groupNorm(double weight, int groupLength) {
    return new Penalties.GroupNorm(
        Checks.nonNegative("The weight", weight),
        Checks.atLeast("The group length", groupLength, 1));
  }

  /** Returns Σ weight<sub>i</sub> |x<sub>i</sub>|. A weight of 0 leaves its entry free. */
  static Penalty weightedL1(double... weights) {
    double[] own = weights.clone();
    for (int i = 0; i < own.length; i++) {
      Checks.nonNegative("Weight " + i, own[i]);
    }
    return new Penalties.WeightedL1(own);
  }

  /** Returns weight times the sum of a matrix's singular values, which favours a low rank. */
  static Penalty nuclear(double weight, int rows, int columns) {
    return new Penalties.Nuclear(
        Checks.nonNegative("The weight", weight),
        Checks.atLeast("The row count", rows, 1),
        Checks.atLeast("The column count", columns, 1));
  }
}
