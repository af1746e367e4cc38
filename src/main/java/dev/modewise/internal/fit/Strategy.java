package dev.modewise.internal.fit;

import java.util.Objects;

/**
 * Which algorithm a fit runs. Beyond this one choice, limits and tolerances only decide where it
 * stops.
 */
public enum Strategy {
  /**
   * The quickest route to a good result, with compression, momentum and fresh starts where they
   * help.
   */
  DEFAULT,
  /** The published sweeps on the real data, which a tolerance of 0 asks for. */
  TEXTBOOK,
  /**
   * The published start alone, which a limit of 0 asks for. No sweep will improve it, so it is
   * exact.
   */
  TEXTBOOK_START;

  static Strategy of(RunOptions run) {
    if (Objects.equals(run.iterationLimit(), 0)) {
      return TEXTBOOK_START;
    }
    return Objects.equals(run.stoppingTolerance(), 0.0) ? TEXTBOOK : DEFAULT;
  }
}
