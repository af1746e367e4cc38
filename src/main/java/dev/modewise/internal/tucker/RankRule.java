package dev.modewise.internal.tucker;

/**
 * How many leading directions of a mode to keep.
 *
 * @param rank a fixed number, or 0 to keep the fewest that meet the budget
 * @param budget the most energy that may be left out
 */
record RankRule(int rank, double budget) {
  static RankRule fixed(int rank) {
    return new RankRule(rank, 0);
  }

  static RankRule leavingAtMost(double budget) {
    return new RankRule(0, budget);
  }

  boolean isFixed() {
    return rank > 0;
  }
}
