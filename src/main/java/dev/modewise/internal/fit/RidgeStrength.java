package dev.modewise.internal.fit;

import dev.modewise.internal.pass.Data;

/**
 * Chooses how strongly a ridge holds back what few entries determine. Without it, a model fits
 * those entries by putting wild values in the gaps. At strength 1 the ridge is what Bayes's rule
 * gives for factors of typical size.
 */
public final class RidgeStrength {
  private static final double[] STRENGTHS = {1, 4, 16, 64, 256};
  private static final double SET_ASIDE = 0.1;

  /** With this many observed entries for each number in the factors, the ridge hardly matters. */
  private static final int AMPLE = 200;

  /** A stronger ridge must lower the squared error by this share, or its gain may be chance. */
  private static final double LEAST_GAIN = 0.005;

  /** Short fits of some data. */
  public interface Trial {
    /**
     * Returns the squared error, over the entries that only {@code all} has, of a fit of {@code
     * fewer}.
     */
    double heldOutError(Observed fewer, double strength, Data all);
  }

  private RidgeStrength() {}

  /**
   * Tries ever stronger ridges on part of the data, for as long as they predict the rest better.
   */
  public static double choose(Observed observed, long freeNumbers, long seed, Trial trial) {
    double chosen = STRENGTHS[0];
    if (observed.census().observed() > AMPLE * freeNumbers) {
      return chosen;
    }
    try (Observed fewer = observed.without(observed.census().setAside(SET_ASIDE, seed))) {
      double least = Double.POSITIVE_INFINITY;
      for (int i = 0; i < STRENGTHS.length && fewer.census().observed() > 0; i++) {
        double error = trial.heldOutError(fewer, STRENGTHS[i], observed.data());
        if (!(error < (1 - LEAST_GAIN) * least)) {
          break;
        }
        least = error;
        chosen = STRENGTHS[i];
      }
    }
    return chosen;
  }
}
