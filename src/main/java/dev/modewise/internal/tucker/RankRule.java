package dev.modewise.internal.tucker;

/**
 * How many leading directions of a mode to keep.
 *
 * @param rank a fixed number, or 0 to keep the fewest that meet the budget
 * @param spare how many of a fixed number are only a reserve, and need not be accurate
 * @param budget the most energy that may be left out
 */
record RankRule(int rank, int spare, double budget) {
  static RankRule fixed(int rank) {
    return new RankRule(rank, 0, 0);
  }

  static RankRule leavingAtMost(double budget) {
    return new RankRule(0, 0, budget);
  }

  boolean isFixed() {
    return rank > 0;
  }

  /** Returns the rule for a space of only so many dimensions. */
  RankRule atMost(long size) {
    int fewer = (int) Math.min(rank, size);
    return new RankRule(fewer, Math.max(0, spare - (rank - fewer)), budget);
  }

  /** Returns how many of a fixed number must be accurate. */
  int needed() {
    return rank - spare;
  }
}
