package dev.modewise.internal.sparsempca;

import dev.modewise.StopReason;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.tucker.FittedFactors;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Chooses the factors of a penalised fit by their objective. The finish gives each factor the zeros
 * of its sparse copy V. That is right only if V ended near U, and a cheap slack or a heavy penalty
 * can leave V far away, or empty. So the finished factors must compete with the others that the fit
 * has met.
 */
record PenalisedChoice(
    FitInput input, SparseOptions options, Modes modes, Contractions x, SparsityPlan plan) {
  /**
   * U is a little better than a sparse factor beside it whenever a slack is allowed, or the sweeps
   * stopped early. Exact zeros are worth this share of the objective.
   */
  private static final double PRICE_OF_ZEROS = 0.01;

  private static final String SLACK_TOOK_OVER =
      "At this slack weight the factors' sparse copies lie far from them, so the penalty hardly acts on the factors themselves. Raise --mu (withSlackWeight), or drop it.";
  private static final String NO_ZEROS =
      "The zeros that the iteration chose would have raised the objective, so the factors lack them. Allow more iterations, or give --factor-density (withFactorDensity).";

  private record Candidate(FittedFactors fitted, PenalisedObjective objective) {}

  /**
   * Returns the chosen factors, and sets them.
   *
   * @param begun the factors that the iteration began with
   * @param u its last orthonormal factors
   */
  FittedFactors of(List<Matrix> begun, List<Matrix> u, FittedFactors finished) {
    Loop.Outcome outcome = finished.outcome();
    List<Candidate> sparse = new ArrayList<>(List.of(measured(finished)));
    if (options.factors().slackWeight() != null && outcome.stop() != StopReason.CANCELLED) {
      sparse.add(measured(withoutSlack()));
    }
    sparse.add(measured(finishedAtOnce(begun, outcome)));
    new GivenFactors(input, options, x, plan)
        .ifAllowed()
        .ifPresent(given -> sparse.add(measured(new FittedFactors(given, outcome, List.of()))));
    Candidate chosen = lowest(sparse, PenalisedObjective::withoutSlack);
    if (allowsAnyFactors()) {
      List<Candidate> all = new ArrayList<>(sparse);
      Candidate start = measured(new FittedFactors(begun, outcome, List.of()));
      all.addAll(List.of(start, measured(new FittedFactors(u, outcome, List.of()))));
      Candidate best = lowest(all, PenalisedObjective::value);
      double allowed =
          Math.min(
              (1 + PRICE_OF_ZEROS) * best.objective().value(), start.objective().withoutSlack());
      // Differences of rounding must not cost the zeros.
      if (chosen.objective().value() > allowed + input.byPrecision(1e-13, 1e-6) * input.energy()) {
        x.setAll(best.fitted().factors());
        return new FittedFactors(
            best.fitted().factors(),
            outcome,
            List.of(options.factors().slackWeight() == null ? NO_ZEROS : SLACK_TOOK_OVER));
      }
    }
    x.setAll(chosen.fitted().factors());
    return chosen.fitted();
  }

  private static Candidate lowest(
      List<Candidate> candidates, ToDoubleFunction<PenalisedObjective> measure) {
    return candidates.stream()
        .min(Comparator.comparingDouble(candidate -> measure.applyAsDouble(candidate.objective())))
        .orElseThrow();
  }

  private Candidate measured(FittedFactors fitted) {
    x.setAll(fitted.factors());
    return new Candidate(
        fitted, PenalisedObjective.of(input, options, x, plan.threshold(input, options, x)));
  }

  /** A slack of zero is always allowed, so the fit that has none solves this problem too. */
  private FittedFactors withoutSlack() {
    OrthonormalModel model =
        SparseFit.of(
            input.withCheckpoint(null),
            options.withFactors(options.factors().withSlackWeight(null)));
    return new FittedFactors(
        model.matrices(),
        new Loop.Outcome(model.fit().stopReason(), model.fit().history()),
        List.of());
  }

  /** Returns what a fit of no sweeps gives. */
  private FittedFactors finishedAtOnce(List<Matrix> begun, Loop.Outcome outcome) {
    List<Matrix> copies =
        IntStream.range(0, begun.size())
            .mapToObj(i -> plan.limits().get(i).select(begun.get(i).copy()))
            .toList();
    return new Finish(input, options, modes, x, true).of(begun, copies, plan.limits(), outcome);
  }

  private boolean allowsAnyFactors() {
    return !options.factors().nonNegative()
        && IntStream.range(0, modes.count())
            .noneMatch(i -> plan.limits().get(i).binds(modes.size(i)));
  }
}
