package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import java.util.List;

/**
 * The linearized iteration with bold weights: no slack, H about L, a small β, and momentum. No
 * theorem covers these, so it watches its own progress. Each time that stalls it grows more
 * careful, and in the end it gives up.
 */
final class Tuning {
  private static final double FIRST_BETA = 0.1;
  private static final double[] MOST_MOMENTUM = {0.995, 0.9, 0.5, 0, 0, 0};
  private static final int WINDOW = 100;
  private static final int PATIENCE = 10;

  private final Formulation form;
  private final Oracle oracle;
  private final double lipschitz;
  private double beta;
  private double proximal;
  private int stalls;
  private int sinceRestart;
  private int inWindow;
  private int idleWindows;

  /** Every block and copy as it was an iteration ago, and when progress was last seen. */
  private double[][] previous;

  private double[][] good;

  private double bestMerit = Double.POSITIVE_INFINITY;
  private double bestResidual = Double.POSITIVE_INFINITY;
  private boolean progressed;

  Tuning(Formulation form, Oracle oracle, double lipschitz) {
    this.form = form;
    this.oracle = oracle;
    this.lipschitz = lipschitz;
    double coupling = form.pieces.stream().mapToDouble(Formulation.Piece::coupling).max().orElse(1);
    // A constraint between the user's blocks moves them all, which takes a firmer β and no
    // momentum.
    beta = (form.coupled == null ? FIRST_BETA : 1) * lipschitz / (coupling > 0 ? coupling : 1);
    proximal = lipschitz;
    previous = form.points();
    good = previous;
  }

  boolean hasGivenUp() {
    return stalls == MOST_MOMENTUM.length;
  }

  Parameters parameters() {
    return new Parameters(lipschitz, beta, 1 / (proximal + beta), proximal, 0, List.of());
  }

  void step() {
    double[][] before = form.points();
    extrapolate(before);
    double[][] ahead = form.points();
    BlockSteps steps = new BlockSteps(form, oracle, parameters());
    for (Formulation.Piece piece : form.pieces) {
      // f does not depend on a copy, so its step is exact without any H.
      form.move(
          piece,
          steps.linearized(piece, (form.isCopy(piece) ? 0 : proximal) + beta * piece.coupling()));
    }
    form.refreshResiduals();
    for (Formulation.Constraint constraint : form.constraints) {
      if (constraint.freeBlock >= 0) {
        double[] gradient =
            Vectors.plus(
                Vectors.plus(
                    oracle.gradient(form.blocks, constraint.freeBlock), -1, constraint.multiplier),
                beta,
                constraint.residual);
        form.blocks[constraint.freeBlock] =
            Vectors.plus(form.free(constraint), -1 / (proximal + beta), gradient);
        Vectors.add(constraint.residual, -1 / (proximal + beta), gradient);
      }
      Vectors.add(constraint.multiplier, -beta, constraint.residual);
      // With the multiplier as its cost, a slack of zero is at rest, should the theorems take over.
      constraint.shift = constraint.multiplier.clone();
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
    double momentum =
        form.coupled != null
            ? 0
            : Math.min(MOST_MOMENTUM[stalls], sinceRestart / (sinceRestart + 3.0));
    int leader = 0;
    for (Formulation.Piece piece : form.pieces) {
      leader = form.isCopy(piece) ? leader : form.lastCopy[piece.index()];
      if (momentum > 0) {
        double[] moved =
            Vectors.plus(
                points[piece.index()],
                momentum,
                Vectors.plus(points[leader], -1, previous[leader]));
        // f need not be defined outside a block's set.
        form.move(piece, piece.domain().set() == null ? moved : piece.domain().prox(moved, 0));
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
    double stationarity = Math.max(residuals.blocks(), residuals.freeBlock());
    double residual = Math.max(stationarity, lipschitz * residuals.feasibility());
    if (merit < bestMerit - 1e-13 * Math.abs(merit) || residual < 0.9 * bestResidual) {
      bestMerit = Math.min(bestMerit, merit);
      bestResidual = Math.min(bestResidual, residual);
      progressed = true;
      good = form.points();
    }
    if (++inWindow < WINDOW) {
      return false;
    }
    boolean lagging =
        lipschitz * residuals.feasibility() > 30 * stationarity && beta < 10 * lipschitz;
    idleWindows = progressed ? 0 : idleWindows + 1;
    // Close to a solution, progress comes in bursts, so it gets longer to show itself.
    boolean stalled = idleWindows >= (residual > 1e-3 * lipschitz ? 1 : PATIENCE);
    inWindow = 0;
    progressed = false;
    if (stalled) {
      retreat();
    } else if (lagging) {
      beta *= 2;
    }
    return stalled || lagging;
  }

  /** Goes back to the last good point, with shorter steps. */
  void retreat() {
    form.restore(good);
    previous = good;
    stalls++;
    idleWindows = 0;
    beta *= 3;
    proximal *= 1.5;
    sinceRestart = 0;
  }
}
