package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.RankChoice;
import java.util.List;

/** Turns the user's choice of ranks into a rule for each mode in turn. */
record RankRules(FitInput input, RankChoice choice, Modes modes) {
  /** Returns the rule for the next mode, given what was found for those before it. */
  RankRule after(List<Subspace> earlier) {
    int[] ranks = modes.ranks();
    if (ranks != null) {
      return RankRule.fixed(ranks[earlier.size()]);
    }
    Double variance = choice.variance();
    if (variance != null) {
      // A share of 1 means the numerical rank, not the rounding errors too.
      return RankRule.leavingAtMost(
          Math.max(1 - variance, input.byPrecision(1e-12, 1e-10)) * input.energy());
    }
    // Rounding in the factors and the core takes a little of the bound.
    double bound = requireNonNull(choice.errorBound()) - input.byPrecision(1e-13, 2e-6);
    double budget = Math.pow(bound, 2) * input.energy();
    for (Subspace found : earlier) {
      budget -= found.leftOut();
    }
    return RankRule.leavingAtMost(budget / (modes.count() - earlier.size()));
  }
}
