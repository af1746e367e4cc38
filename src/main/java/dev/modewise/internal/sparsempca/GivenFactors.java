package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.tucker.FittedFactors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** A user's start that is sparse already. A fit must not end with anything worse. */
record GivenFactors(FitInput input, SparseOptions options, Contractions x, SparsityPlan plan) {
  /** Returns the start with its zeros, if it meets the user's limits. */
  Optional<List<Matrix>> ifAllowed() {
    List<Matrix> factors = new ArrayList<>();
    for (int i = 0; options.start() != null && i < plan.limits().size(); i++) {
      Limit limit = plan.limits().get(i);
      Matrix given = Matrix.of(options.start().get(i));
      ExactFinish.nearby(given, given.support())
          .filter(
              factor ->
                  new Limit(limit.total(), limit.perColumn(), null).select(factor.copy()).nonZeros()
                      == factor.nonZeros())
          .filter(
              factor ->
                  !options.factors().nonNegative()
                      || Arrays.stream(factor.values()).allMatch(value -> value >= 0))
          .ifPresent(factors::add);
    }
    return factors.size() == plan.limits().size() ? Optional.of(factors) : Optional.empty();
  }

  /**
   * Returns the start if it is allowed and fits better, and else the fitted factors. It sets them.
   */
  FittedFactors orIfBetter(FittedFactors fitted) {
    List<Matrix> given = ifAllowed().orElse(null);
    if (given == null) {
      return fitted;
    }
    x.useRealData();
    FittedFactors better =
        error(given) < error(fitted.factors())
            ? new FittedFactors(given, fitted.outcome(), List.of())
            : fitted;
    x.setAll(better.factors());
    return better;
  }

  private double error(List<Matrix> factors) {
    x.setAll(factors);
    return PenalisedObjective.of(input, options, x, plan.threshold(input, options, x)).value();
  }
}
