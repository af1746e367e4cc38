package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The paper's linearized iteration with bold weights: no slack, H about L, a small β, and momentum.
 * Its long proximal steps find a penalty's zeros in far fewer gradients than a line search does. No
 * theorem covers it, so it watches its own progress, and gives up when that stalls.
 */
final class MomentumSteps {
  private static final double FIRST_BETA = 0.1;
  private static final double MOST_MOMENTUM = 0.995;
  private static final int WINDOW = 100;
  private static final int PATIENCE = 10;

  private final Formulation form;
  private final Oracle oracle;
  private final @Nullable Curvature curvature;
  private double lipschitz;
  private double beta;
  private int iterations;
  private int sinceRestart;
  private int idleWindows;
  private boolean stalled;

  /** Every block and copy as it was an iteration ago. */
  private double[][] previous;

  /** The same, when progress was last seen. */
  private double[][] good;

  private double bestMerit = Double.POSITIVE_INFINITY;
  private double bestResidual = Double.POSITIVE_INFINITY;
  private boolean progressed;

  /**
   * Returns whether a problem has a penalty that gains by these steps, and nothing that rules them
   * out. Momentum would carry the blocks out of a cone, and upsets a constraint between them.
   */
  static boolean suits(Problem problem, Formulation form) {
    return form.coupled == null
        && problem.blocks.stream()
            .allMatch(
                block ->
                    block.mappedPenalties.isEmpty()
                        && !(block.manifold instanceof PositiveDefinite))
        && IntStream.range(0, form.blocks.length).allMatch(block -> form.onManifold[block] == block)
        && IntStream.range(0, form.blocks.length)
            .anyMatch(
                block ->
                    problem.blocks.get(block).penalty != null
                        && (form.lastCopy[block] != block
                            || !form.originals.get(block).domain().isEntrywise()));
  }

  /**
   * Starts at the formulation's iterate.
   *
   * @param curvature null if the user gave L, which then stays as it is
   */
  MomentumSteps(Formulation form, Oracle oracle, double lipschitz, @Nullable Curvature curvature) {
    this.form = form;
    this.oracle = oracle;
    this.lipschitz = lipschitz;
    this.curvature = curvature;
    beta = FIRST_BETA * lipschitz;
    previous = form.points();
    good = previous;
  }

  boolean hasStalled() {
    return stalled;
  }

  Parameters parameters() {
    return Parameters.unproven(lipschitz, beta);
  }

  void step() {
    iterations++;
    double[][] before = form.points();
    extrapolate(before);
    double[][] ahead = form.points();
    BlockSteps steps = new BlockSteps(form, oracle, parameters());
    for (Formulation.Piece piece : form.pieces) {
      // f does not depend on a copy, so its step is exact without any H.
      form.move(
          piece,
          steps.linearized(piece, (form.isCopy(piece) ? 0 : lipschitz) + beta * piece.coupling()));
    }
    form.refreshResiduals();
    for (Formulation.Constraint constraint : form.constraints) {
      Vectors.add(constraint.multiplier, -beta, constraint.residual);
    }
    double overshoot = 0;
    for (int leader : form.lastCopy) {
      double[] now = form.point(leader);
      overshoot +=
          Vectors.dot(Vectors.plus(ahead[leader], -1, now), Vectors.plus(now, -1, before[leader]));
    }
    // Momentum starts afresh once a step goes against it (O'Donoghue and Candès).
    sinceRestart = overshoot > 0 ? 0 : sinceRestart + 1;
    previous = before;
  }

  /**
   * Moves each block and its copies along the last step of its last copy. That copy stands still at
   * its zeros, where momentum would make the block and the multiplier swing ever wider.
   */
  private void extrapolate(double[][] points) {
    double momentum = Math.min(MOST_MOMENTUM, sinceRestart / (sinceRestart + 3.0));
    int leader = 0;
    for (Formulation.Piece piece : form.pieces) {
      leader = form.isCopy(piece) ? leader : form.lastCopy[piece.index()];
      if (momentum > 0) {
        double[] moved =
            Vectors.plus(
                points[piece.index()],
                momentum,
                Vectors.plus(points[leader], -1, previous[leader]));
        form.move(piece, piece.domain().intoSet(moved));
      }
    }
  }

  /**
   * Takes note of an iteration's outcome, and says whether the weights have changed.
   *
   * @param objective f plus the penalties
   */
  boolean review(double objective, Solution.Residuals residuals) {
    double merit = objective;
    for (Formulation.Constraint constraint : form.constraints) {
      double violation = Vectors.norm(constraint.residual);
      merit += violation * (2 * Vectors.norm(constraint.multiplier) + lipschitz * violation);
    }
    double residual = Math.max(residuals.blocks(), lipschitz * residuals.feasibility());
    if (merit < bestMerit - 1e-13 * Math.abs(merit) || residual < 0.9 * bestResidual) {
      bestMerit = Math.min(bestMerit, merit);
      bestResidual = Math.min(bestResidual, residual);
      progressed = true;
      good = form.points();
    }
    if (iterations % WINDOW != 0) {
      // The curvature changes most in the first steps.
      return (iterations == 5 || iterations == 25) && followCurvature();
    }
    idleWindows = progressed ? 0 : idleWindows + 1;
    progressed = false;
    // Close to a solution, progress comes in bursts, so it gets longer to show itself.
    double size = Vectors.norm(Curvature.joined(form.blocks));
    stalled = idleWindows >= (residual > 1e-3 * lipschitz * size ? 1 : PATIENCE);
    boolean lagging =
        lipschitz * residuals.feasibility() > 30 * residuals.blocks() && beta < 10 * lipschitz;
    beta *= lagging ? 2 : 1;
    return followCurvature() || lagging;
  }

  private boolean followCurvature() {
    double here = curvature == null ? lipschitz : curvature.here();
    if (here < 1.25 * lipschitz && here > 0.5 * lipschitz) {
      return false;
    }
    beta *= here / lipschitz;
    lipschitz = here;
    bestMerit = Double.POSITIVE_INFINITY;
    sinceRestart = 0;
    return true;
  }

  /** Goes back to the last good point, and forgets the multipliers. */
  void retreat() {
    form.restore(good);
    form.constraints.forEach(constraint -> Arrays.fill(constraint.multiplier, 0));
  }
}
