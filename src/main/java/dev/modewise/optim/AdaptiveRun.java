package dev.modewise.optim;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One solve by {@link Solver#adaptive}. It begins with {@link MomentumSteps} if they suit the
 * problem, and leaves whatever they do not finish to the {@link MultiplierMethod}.
 */
final class AdaptiveRun {
  /** The shares for the {@link StoppingTest}. */
  private static final double FINE = 1e-8;

  private static final double COARSE = 1e-6;
  private static final double COARSEST = 5e-6;

  /** The iterations for which a problem with constraints is held to the finest share. */
  private static final int FINE_STEPS = 500;

  /** The share of their sizes by which the variables may still be moving, over that of the test. */
  private static final double RESTING = 100;

  /** Residuals cost momentum a gradient, as much as a step, so it measures them only this often. */
  private static final int MEASURING_PERIOD = 10;

  /** Quasi-Newton steps finish faster once the zeros are found, except on a split block. */
  private static final int MOMENTUM_STEPS = 100;

  private static final int MOMENTUM_STEPS_IF_SPLIT = 3000;

  /** The iterations between tries of a {@link Widening}. */
  private static final int WIDENING_PERIOD = 25;

  /** Iterates that pass either of these have run away, and would soon overflow. */
  private static final double MOST_GROWTH = 1e40;

  private static final double LOWEST_OBJECTIVE = -1e140;

  private final Problem problem;
  private final Settings settings;
  private final Formulation form;
  private final Oracle oracle;
  private final Extents extents;
  private final StoppingTest test;
  private final double farthest;
  private final List<Progress> history = new ArrayList<>();
  private final List<Integer> restarts = new ArrayList<>();
  private @Nullable MomentumSteps momentum;
  private @Nullable MultiplierMethod multipliers;
  private Solution.Residuals residuals = Solution.UNKNOWN;
  private boolean converged;
  private boolean stalled;

  AdaptiveRun(Problem problem, Settings settings) {
    this.problem = problem;
    this.settings = settings;
    form = new Formulation(problem, new Random(settings.seed), true, false);
    oracle = new Oracle(problem.objective, form.blocks.length, 0, 0);
    extents = new Extents(form);
    test = new StoppingTest(form, oracle, extents);
    farthest = MOST_GROWTH * Math.max(1, largestEntry());
  }

  Solution solve() {
    Set<String> warnings = new LinkedHashSet<>();
    StopReason stop;
    double objective = Double.NaN;
    try {
      test.note(oracle.value(form.blocks) + form.penalties());
      GradientCheck.warning(form, oracle, extents, oracle.gradients(form.blocks))
          .ifPresent(warnings::add);
      begin();
      // A tolerance of 0 asks for every iteration, even those that can do nothing.
      boolean endless = settings.tolerance != null && settings.tolerance == 0;
      stop =
          new Loop(settings.iterations, 0, settings.listener)
              .run(history, this::iterate, () -> converged || (stalled && !endless));
      if (stop == StopReason.NOT_FINITE) {
        throw new Oracle.NotFinite("A penalty or a residual");
      }
      double[][] gradients =
          multipliers != null
              ? multipliers.position().smoothGradients()
              : oracle.gradients(form.blocks);
      residuals = measure(gradients);
      objective = oracle.value(form.blocks) + form.penalties();
      if (stop != StopReason.CANCELLED) {
        Optional<String> wrongGradient =
            hasRunAway()
                ? Optional.empty()
                : GradientCheck.warning(form, oracle, extents, gradients);
        wrongGradient.ifPresent(warnings::add);
        if (stop == StopReason.CONVERGED && (!converged || wrongGradient.isPresent())) {
          stop = StopReason.STALLED;
          warnings.add(wrongGradient.orElseGet(this::causeOfStalling));
        }
        if (stop != StopReason.CONVERGED) {
          warnings.addAll(singularBlocks());
        }
      }
    } catch (Oracle.NotFinite failure) {
      stop = StopReason.NOT_FINITE;
      residuals = Solution.UNKNOWN;
      warnings.add(String.valueOf(failure.getMessage()));
    }
    Parameters parameters =
        multipliers != null
            ? Parameters.unproven(multipliers.curvature(), multipliers.largestWeight())
            : momentum != null ? momentum.parameters() : Parameters.unproven(1, 0);
    return new Solution(
        form, objective, residuals, stop, history, restarts, parameters, List.copyOf(warnings));
  }

  private void begin() {
    if (MomentumSteps.suits(problem, form)) {
      Curvature curvature = new Curvature(problem, form, oracle, settings.seed);
      momentum =
          settings.lipschitz != null
              ? new MomentumSteps(form, oracle, settings.lipschitz, null)
              : new MomentumSteps(form, oracle, curvature.here(), curvature);
    }
    residuals = measure(oracle.gradients(form.blocks));
  }

  private Measurement iterate(int iteration) {
    double objective =
        momentum != null ? stepWithMomentum(momentum, iteration) : stepByMultipliers(iteration);
    return new Measurement(objective, residuals.feasibility(), residuals.blocks());
  }

  private double stepWithMomentum(MomentumSteps steps, int iteration) {
    boolean split = !form.constraints.isEmpty();
    try {
      steps.step();
      extents.note();
      double objective = oracle.value(form.blocks) + form.penalties();
      test.note(objective);
      if (iteration % MEASURING_PERIOD == 0) {
        double[][] gradients = oracle.gradients(form.blocks);
        residuals = measure(gradients);
        converged =
            (settings.tolerance != null || extents.isAtRest(RESTING * share()))
                && meetsTolerance(share(), gradients);
      }
      if (!converged && steps.review(objective, residuals)) {
        restarts.add(iteration + 1);
      }
      if (converged || (!steps.hasStalled() && Math.abs(objective) < 1e100)) {
        momentum =
            converged || iteration < (split ? MOMENTUM_STEPS_IF_SPLIT : MOMENTUM_STEPS)
                ? steps
                : null;
        return objective;
      }
    } catch (Oracle.NotFinite overshot) {
      // If the objective fails at the last good point too, the next step reports that.
    }
    steps.retreat();
    extents.forget();
    momentum = null;
    return stepByMultipliers(iteration);
  }

  private double stepByMultipliers(int iteration) {
    if (multipliers == null) {
      multipliers = new MultiplierMethod(form, oracle, extents);
    }
    if (!stalled) {
      stalled = !multipliers.step(this::isFeasible);
      judge(multipliers.position());
      if ((converged || stalled || iteration % WIDENING_PERIOD == WIDENING_PERIOD - 1)
          && !hasRunAway()
          && multipliers.widen()) {
        stalled = false;
        judge(multipliers.position());
        converged = false;
      }
      if (multipliers.wasRevised()) {
        restarts.add(iteration + 1);
      }
    }
    return multipliers.position().objective();
  }

  private void judge(LagrangianPoint position) {
    test.note(position.objective());
    double[][] gradients = position.smoothGradients();
    residuals = measure(gradients);
    if (hasRunAway()) {
      stalled = true;
    } else if (settings.tolerance != null) {
      converged = meetsTolerance(share(), gradients);
    } else if (stalled) {
      converged = test.holdsAtDeadEnd(COARSE, gradients);
    } else {
      converged = extents.isAtRest(RESTING * share()) && test.holds(share(), gradients);
    }
  }

  /** Where multipliers gain their digits slowly, the last few are not worth their cost. */
  private double share() {
    if (form.constraints.isEmpty()) {
      return FINE;
    }
    return momentum != null ? COARSEST : history.size() < FINE_STEPS ? FINE : COARSE;
  }

  private boolean hasRunAway() {
    return largestEntry() > farthest
        || (multipliers != null && multipliers.position().objective() < LOWEST_OBJECTIVE);
  }

  private double largestEntry() {
    return Arrays.stream(form.blocks).mapToDouble(Vectors::largestSize).max().orElseThrow();
  }

  private boolean isFeasible() {
    return (settings.tolerance != null && settings.tolerance > 0)
        ? form.violation() <= settings.tolerance
        : test.isFeasible(share());
  }

  private boolean meetsTolerance(double share, double[][] gradients) {
    Double tolerance = settings.tolerance;
    return tolerance == null
        ? test.holds(share, gradients)
        : tolerance > 0 && residuals.feasibility() <= tolerance && residuals.blocks() <= tolerance;
  }

  private Solution.Residuals measure(double[][] gradients) {
    double blocks = 0;
    for (Formulation.Piece piece : form.copiesAreExact ? form.originals : form.pieces) {
      Domain domain = piece.domain();
      // The residuals are Euclidean, even where a manifold's chart is not.
      double[] remainder =
          domain.isSmooth()
              ? domain.manifold().tangent(form.point(piece.index()), form.slope(piece, gradients))
              : form.remainder(piece, gradients);
      blocks = Math.max(blocks, StoppingTest.safeNorm(remainder));
    }
    return new Solution.Residuals(0, form.violation(), blocks);
  }

  private List<String> singularBlocks() {
    return form.originals.stream()
        .filter(
            piece ->
                piece.domain().manifold() instanceof PositiveDefinite cone
                    && cone.isNearlySingular(form.blocks[piece.index()]))
        .map(
            piece ->
                "Block "
                    + piece.index()
                    + " is nearly singular, so the minimum may not be positive definite. State such a matrix as a factor times its transpose.")
        .toList();
  }

  private String causeOfStalling() {
    if (hasRunAway()) {
      return "The objective keeps falling as the variables run away, so it seems to have no minimum. Check its sign, or keep the blocks within sets.";
    }
    if (!test.isFeasible(COARSE)) {
      return "The constraints are still violated by "
          + Text.number(residuals.feasibility(), 3)
          + ". They may contradict each other or the blocks' sets and manifolds; if not, try another start.";
    }
    String progress =
        "No step lowers the objective, though the stationarity residual is "
            + Text.number(residuals.blocks(), 3)
            + ". ";
    return progress
        + (settings.tolerance != null && test.holdsAtDeadEnd(COARSE, oracle.gradients(form.blocks))
            ? "Rounding puts the tolerance out of reach; raise it, or leave it out."
            : "The objective may have no minimum, or be noisy, kinked or undefined nearby, or its gradient may be wrong.");
  }
}
