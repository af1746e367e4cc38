package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.RankChoice;
import java.util.List;

/** Gives each mode in turn its rule. */
interface RankRules {
  /** Returns the rule for an axis, given what was found for those before it. */
  RankRule forAxis(int axis, List<Subspace> earlier);

  /** Returns the rules for the user's choice of ranks. */
  static RankRules of(FitInput input, RankChoice choice, Modes modes) {
    if (choice.fixed() != null) {
      int[] ranks = modes.ranksByAxis();
      return (axis, earlier) -> RankRule.fixed(ranks[axis]);
    }
    Double variance = choice.variance();
    if (variance != null) {
      // A share of 1 means the numerical rank, not the rounding errors too.
      double budget = Math.max(1 - variance, input.byPrecision(1e-12, 1e-10)) * input.energy();
      return (axis, earlier) -> RankRule.leavingAtMost(budget);
    }
    return (axis, earlier) -> {
      double budget = errorBudget(input, requireNonNull(choice.errorBound()));
      for (Subspace found : earlier) {
        budget -= found.leftOut();
      }
      return RankRule.leavingAtMost(budget / (modes.count() - earlier.size()));
    };
  }

  /**
   * Returns the energy that a relative error allows. Rounding in the model takes a little of it.
   */
  static double errorBudget(FitInput input, double errorBound) {
    return Math.pow(errorBound - input.byPrecision(1e-13, 2e-6), 2) * input.energy();
  }
}
