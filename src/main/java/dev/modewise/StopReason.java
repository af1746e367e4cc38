package dev.modewise;

/** Why an iteration ended. Later releases may add reasons. */
public enum StopReason {
  /** The stopping test was met, or the method does not iterate. */
  CONVERGED,
  /** The allowed iterations ran out first. The result is the last iterate. */
  ITERATION_LIMIT,
  /** A {@link ProgressListener} asked to stop. The result is the last iterate. */
  CANCELLED,
  /** An objective, gradient or residual became NaN or infinite. The result is no solution. */
  NOT_FINITE,
  /**
   * The general solver could get no further, at a point that is not shown to be a solution. Its
   * warnings give the likely cause.
   */
  STALLED
}
