package dev.modewise.optim;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Parallel;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.Set;

/**
 * One solve: the paper's iteration on a {@link Formulation}, with its constants kept in range.
 *
 * <p>A slack of weight mu leaves the constraints violated by about 1/mu, and the theorems' steps
 * shrink like 1/mu. So unless the user fixes mu, it stays moderate and the run goes in rounds: each
 * ends by moving the multiplier into the slack's cost, which takes the slack to zero.
 */
final class SolverRun {
  private static final double ROUND_ACCURACY = 0.3;
  private static final double EXPECTED_SHRINKING = 0.7;
  private static final int LONGEST_STOCHASTIC_ROUND = 200;

  /** Bounds the residuals, and is the {@link StoppingTest}'s share, unless the user gives one. */
  private static final double DEFAULT_TOLERANCE = 1e-6;

  private final Settings settings;
  private final Formulation form;
  private final Oracle exact;
  private final Oracle oracle;
  private final double[][] proposals;
  private final List<Progress> history = new ArrayList<>();
  private final List<Integer> restarts = new ArrayList<>();
  private BlockSteps steps;
  private final Extents extents;
  private final StoppingTest test;
  private final Curvature curvature;
  private final double tolerance;

  private double lipschitz = 1;
  private double mu = 1;
  private double lastFreeStep;
  private double lastViolation = Double.POSITIVE_INFINITY;
  private Solution.Residuals residuals = Solution.UNKNOWN;
  private double innerResidual;

  SolverRun(Problem problem, Settings settings) {
    this.settings = settings;
    form = new Formulation(problem, new Random(settings.seed), false, settings.slackWeight != null);
    exact = new Oracle(problem.objective, form.blocks.length, 0, 0);
    oracle = new Oracle(problem.objective, form.blocks.length, settings.batchSize, settings.seed);
    extents = new Extents(form);
    test = new StoppingTest(form, exact, extents);
    curvature = new Curvature(problem, form, exact, settings.seed);
    tolerance = Objects.requireNonNullElse(settings.tolerance, DEFAULT_TOLERANCE);
    proposals = new double[form.pieces.size()][];
    steps = stepsForConstants();
  }

  Solution solve() {
    StopReason stop;
    Set<String> warnings = new LinkedHashSet<>();
    double objective = Double.NaN;
    try {
      gradientWarning().ifPresent(warnings::add);
      lipschitz = settings.lipschitz != null ? settings.lipschitz : curvature.everywhere();
      mu = Objects.requireNonNullElse(settings.slackWeight, lipschitz);
      steps = stepsForConstants();
      stop = iterateToTheEnd();
      if (stop == StopReason.NOT_FINITE) {
        throw new Oracle.NotFinite("A penalty or a residual");
      }
      measureResiduals(exact);
      objective = exact.value(form.blocks) + form.penalties();
      Optional<String> wrongGradient =
          stop == StopReason.CONVERGED ? gradientWarning() : Optional.empty();
      wrongGradient.ifPresent(warnings::add);
      stop = wrongGradient.isPresent() ? StopReason.STALLED : stop;
    } catch (Oracle.NotFinite failure) {
      stop = StopReason.NOT_FINITE;
      residuals = Solution.UNKNOWN;
      warnings.add(String.valueOf(failure.getMessage()));
    }
    warnings.addAll(steps.parameters().doubts());
    return new Solution(
        form,
        objective,
        residuals,
        stop,
        history,
        restarts,
        steps.parameters(),
        List.copyOf(warnings));
  }

  /** A sampled objective's exact methods may be costly, or estimates themselves. */
  private Optional<String> gradientWarning() {
    return settings.batchSize > 0
        ? Optional.empty()
        : GradientCheck.warning(form, exact, extents, exact.gradients(form.blocks));
  }

  /**
   * Small residuals prove nothing if the objective is small too, so by default the stopping test
   * must agree. If the objective is so large that they never get small, that test decides alone.
   */
  private StopReason iterateToTheEnd() {
    if (settings.tolerance != null) {
      return new Loop(settings.iterations, tolerance, settings.listener)
          .run(history, this::iterate);
    }
    StopReason stop =
        new Loop(settings.iterations, 0, settings.listener)
            .run(
                history,
                this::iterate,
                () ->
                    largestResidual() <= tolerance
                        && slacksAreAtRest()
                        && test.hasSmallBackwardError(tolerance, 1, exact.gradients(form.blocks)));
    if (stop != StopReason.ITERATION_LIMIT || history.isEmpty()) {
      return stop;
    }
    history.forEach(progress -> test.note(progress.objective()));
    return slacksAreAtRest() && test.holds(tolerance, exact.gradients(form.blocks))
        ? StopReason.CONVERGED
        : stop;
  }

  private double largestResidual() {
    return Math.max(residuals.feasibility(), Math.max(residuals.blocks(), residuals.freeBlock()));
  }

  /** A slack that stays is a variable too, whose cost has the curvature mu. */
  private boolean slacksAreAtRest() {
    return recentres()
        || form.constraints.stream()
            .filter(constraint -> constraint.freeBlock < 0)
            .allMatch(
                c ->
                    Vectors.norm(freeGradient(c, exact))
                        <= tolerance
                            * (Vectors.norm(c.multiplier)
                                + mu * Vectors.norm(Curvature.joined(form.blocks))));
  }

  private BlockSteps stepsForConstants() {
    return new BlockSteps(form, oracle, parametersFor(lipschitz, mu));
  }

  private Parameters parametersFor(double constant, double slackWeight) {
    double coupling = form.pieces.stream().mapToDouble(Formulation.Piece::coupling).sum();
    return Parameters.of(
        settings,
        form.hasSlack() ? Math.max(constant, slackWeight) : constant,
        coupling,
        !form.constraints.isEmpty());
  }

  /** Constants that the user fixed do not follow L, so they bound how far it may rise. */
  private boolean isProven(double constant, double slackWeight) {
    return parametersFor(constant, slackWeight).doubts().isEmpty();
  }

  private Measurement iterate(int iteration) {
    reviseConstants(iteration);
    Parallel.run(
        Math.max(1, settings.jacobiThreads),
        form.pieces.size(),
        (worker, block) -> updateBlock(block));
    stepSlackAndMultiplier();
    if (settings.tolerance == null) {
      extents.note();
    }
    return measure();
  }

  /** Doubles an estimate of L that proved too low, or starts a new round if this one is done. */
  private void reviseConstants(int iteration) {
    int roundLength = iteration - (restarts.isEmpty() ? 0 : restarts.get(restarts.size() - 1));
    if (roundLength < 2) {
      return;
    }
    boolean stochastic = settings.batchSize > 0;
    double potential = history.get(iteration - 1).objective();
    boolean rose =
        potential
            > history.get(iteration - 2).objective() + 1e-10 * (Math.abs(potential) + lipschitz);
    if (rose && settings.lipschitz == null && !stochastic && isProven(2 * lipschitz, mu)) {
      lipschitz *= 2;

    } else if (recentres()
        && (innerResidual <= ROUND_ACCURACY * mu * residuals.feasibility()
            || (stochastic && roundLength >= LONGEST_STOCHASTIC_ROUND))) {
      boolean stalled =
          residuals.feasibility() > Math.max(tolerance, EXPECTED_SHRINKING * lastViolation);
      mu *=
          stalled && !stochastic && mu < 1e6 * lipschitz && isProven(lipschitz, 1.5 * mu) ? 1.5 : 1;
      lastViolation = residuals.feasibility();
      for (Formulation.Constraint constraint : form.constraints) {
        constraint.shift = constraint.multiplier.clone();
        constraint.slack = new double[constraint.slack.length];
      }
      form.refreshResiduals();
    } else {
      return;
    }
    steps = stepsForConstants();
    restarts.add(iteration);
  }

  private boolean recentres() {
    return settings.slackWeight == null && form.hasSlack();
  }

  private void updateBlock(int block) {
    Formulation.Piece piece = form.pieces.get(block);
    boolean jacobi = settings.jacobiThreads > 0;
    proposals[block] =
        switch (settings.algorithm) {
          case EXACT -> steps.exact(piece);
          case LINEARIZED, STOCHASTIC -> steps.linearized(piece, jacobi);
          case LINE_SEARCH -> steps.lineSearch(piece);
        };
    if (!jacobi) {
      form.move(piece, proposals[block]);
    }
  }

  private void stepSlackAndMultiplier() {
    for (int block = 0; block < proposals.length && settings.jacobiThreads > 0; block++) {
      form.move(form.pieces.get(block), proposals[block]);
    }
    form.refreshResiduals();
    Parameters parameters = steps.parameters();
    lastFreeStep = 0;
    for (Formulation.Constraint constraint : form.constraints) {
      double[] step =
          Vectors.scaled(
              -parameters.gamma(),
              Vectors.plus(
                  freeGradient(constraint, oracle), parameters.beta(), constraint.residual));
      Vectors.add(form.free(constraint), 1, step);
      Vectors.add(constraint.residual, 1, step);
      Vectors.add(constraint.multiplier, -parameters.beta(), constraint.residual);
      lastFreeStep += Vectors.dot(step, step);
    }
  }

  /** Returns the plain Lagrangian's gradient in a constraint's free block. */
  private double[] freeGradient(Formulation.Constraint constraint, Oracle source) {
    double[] gradient =
        constraint.freeBlock < 0
            ? Vectors.plus(constraint.shift, mu, constraint.slack)
            : source.gradient(form.blocks, constraint.freeBlock);
    return Vectors.plus(gradient, -1, constraint.multiplier);
  }

  private Measurement measure() {
    measureResiduals(oracle);
    Parameters parameters = steps.parameters();
    double slackCost =
        form.constraints.stream()
            .mapToDouble(
                c -> mu / 2 * Vectors.dot(c.slack, c.slack) + Vectors.dot(c.shift, c.slack))
            .sum();
    double potential =
        oracle.value(form.blocks)
            + form.penalties()
            + slackCost
            + form.constraintTerms(parameters.beta())
            + parameters.memory() * lastFreeStep;
    return new Measurement(
        potential, residuals.feasibility(), Math.max(residuals.freeBlock(), residuals.blocks()));
  }

  private void measureResiduals(Oracle source) {
    BlockSteps measuring = new BlockSteps(form, source, steps.parameters());
    double free = 0;
    double withSlack = 0;
    for (Formulation.Constraint constraint : form.constraints) {
      free = Math.hypot(free, Vectors.norm(freeGradient(constraint, source)));
      withSlack = Math.hypot(withSlack, Vectors.norm(constraint.residual));
    }
    double blocks =
        form.pieces.stream()
            .mapToDouble(
                piece ->
                    piece
                        .domain()
                        .stationarity(
                            form.point(piece.index()), measuring.gradient(piece, 0), lipschitz))
            .max()
            .orElse(0);
    residuals = new Solution.Residuals(free, form.violation(), blocks);
    innerResidual = Math.max(Math.max(free, blocks), mu * withSlack);
  }
}
