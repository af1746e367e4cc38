package dev.modewise.optim;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Parallel;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import org.jspecify.annotations.Nullable;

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
  private static final double DEFAULT_TOLERANCE = 1e-6;

  /** Residuals cost a gradient, as much as a step, so a tuned run measures them only this often. */
  private static final int MEASURING_PERIOD = 10;

  private final Problem problem;
  private final Settings settings;
  private final Formulation form;
  private final Oracle exact;
  private final Oracle oracle;
  private final double[][] proposals;
  private final List<Progress> history = new ArrayList<>();
  private final List<Integer> restarts = new ArrayList<>();
  private BlockSteps steps;
  private @Nullable Tuning tuning;
  private double tolerance;
  private double lipschitz = 1;
  private double mu = 1;
  private double lastFreeStep;
  private double lastViolation = Double.POSITIVE_INFINITY;
  private Solution.Residuals residuals = new Solution.Residuals(Double.NaN, Double.NaN, Double.NaN);
  private double innerResidual;

  SolverRun(Problem problem, Settings settings) {
    this.problem = problem;
    this.settings = settings;
    form = new Formulation(problem, new Random(settings.seed));
    exact = new Oracle(problem.objective, form.blocks.length, 0, 0);
    oracle = new Oracle(problem.objective, form.blocks.length, settings.batchSize, settings.seed);
    proposals = new double[form.pieces.size()][];
    steps = stepsForConstants();
  }

  Solution solve() {
    StopReason stop;
    List<String> warnings = new ArrayList<>();
    double objective = Double.NaN;
    try {
      lipschitz =
          settings.lipschitz != null
              ? settings.lipschitz
              : exact.estimateLipschitz(problem, form.blocks, new Random(settings.seed + 1));
      mu = Objects.requireNonNullElse(settings.slackWeight, lipschitz);
      steps = stepsForConstants();
      tuning = settings.adaptive ? new Tuning(form, oracle, lipschitz) : null;
      tolerance =
          Objects.requireNonNullElse(
              settings.tolerance,
              DEFAULT_TOLERANCE * (settings.adaptive ? Math.max(1, lipschitz) : 1));
      stop =
          new Loop(settings.iterations, tolerance, settings.listener).run(history, this::iterate);
      if (stop == StopReason.NOT_FINITE) {
        throw new Oracle.NotFinite("A penalty or a residual");
      }
      measureResiduals(exact);
      objective = exact.value(form.blocks) + form.penalties();
    } catch (Oracle.NotFinite failure) {
      stop = StopReason.NOT_FINITE;
      residuals = new Solution.Residuals(Double.NaN, Double.NaN, Double.NaN);
      warnings.add(String.valueOf(failure.getMessage()));
    }
    warnings.addAll(steps.parameters().doubts());
    return new Solution(
        form, objective, residuals, stop, history, restarts, steps.parameters(), warnings);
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

  private Measurement iterateBoldly(Tuning bold, int iteration) {
    steps = new BlockSteps(form, oracle, bold.parameters());
    double objective;
    boolean revised;
    try {
      bold.step();
      if (iteration % MEASURING_PERIOD == 0) {
        measureResiduals(oracle);
      }
      objective = oracle.value(form.blocks) + form.penalties();
      if (!(Math.abs(objective) < 1e100)) {
        throw new Oracle.NotFinite("The objective's value");
      }
      // A point that meets the tolerance is the result, so it must stay as it is.
      revised =
          Math.max(residuals.feasibility(), Math.max(residuals.blocks(), residuals.freeBlock()))
                  > tolerance
              && bold.review(objective, residuals);
    } catch (Oracle.NotFinite overshot) {
      // If the objective fails at the last good point too, the steps are not to blame.
      bold.retreat();
      measureResiduals(oracle);
      objective = oracle.value(form.blocks) + form.penalties();
      revised = true;
    }
    if (revised) {
      restarts.add(iteration + 1);
    }
    if (bold.hasGivenUp()) {
      tuning = null;
      steps = stepsForConstants();
    }
    return new Measurement(
        objective, residuals.feasibility(), Math.max(residuals.freeBlock(), residuals.blocks()));
  }

  private Measurement iterate(int iteration) {
    if (tuning != null) {
      return iterateBoldly(tuning, iteration);
    }
    reviseConstants(iteration);
    Parallel.run(
        Math.max(1, settings.jacobiThreads),
        form.pieces.size(),
        (worker, block) -> updateBlock(block));
    stepSlackAndMultiplier();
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
    double withoutSlack = 0;
    for (Formulation.Constraint constraint : form.constraints) {
      free = Math.hypot(free, Vectors.norm(freeGradient(constraint, source)));
      withSlack = Math.hypot(withSlack, Vectors.norm(constraint.residual));
      withoutSlack =
          Math.hypot(withoutSlack, Vectors.distance(constraint.residual, constraint.slack));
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
    residuals = new Solution.Residuals(free, recentres() ? withoutSlack : withSlack, blocks);
    innerResidual = Math.max(Math.max(free, blocks), mu * withSlack);
  }
}
