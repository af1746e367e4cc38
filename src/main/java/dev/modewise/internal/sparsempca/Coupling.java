package dev.modewise.internal.sparsempca;

/** The schedule of β, the weight that pulls a factor and its sparse copy together. */
final class Coupling {
  private static final double FIRST = 0.05;
  private static final double FIRST_IF_FEASIBLE = 2;
  private static final double GROWTH = 1.15;
  private static final double LAST = 20;

  private Coupling() {}

  /** Returns β as a multiple of the energy per column. */
  static double beta(int iteration, boolean nearlyFeasible) {
    return Math.min(
        LAST, (nearlyFeasible ? FIRST_IF_FEASIBLE : FIRST) * Math.pow(GROWTH, iteration));
  }

  static boolean isFinal(int iteration, boolean nearlyFeasible) {
    return beta(iteration, nearlyFeasible) == LAST;
  }
}
