package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.ProgressListener;
import dev.modewise.internal.linalg.BlasThreads;
import dev.modewise.internal.util.Checks;
import java.util.function.Consumer;

/**
 * The four ADMM variants of Zhang, Ma and Zhang, which have proofs, and an {@link #adaptive} one,
 * which is usually much faster. Immutable and thread-safe.
 *
 * <p>The solver puts a {@link Problem} in the paper's form by itself. It adds a slack unless the
 * last block is Euclidean, unconstrained and coupled by the identity. It splits a block into copies
 * that must agree wherever manifold, set and penalty have no exact joint proximal map. β, γ and H
 * come from the paper's theorems.
 */
public final class Solver {
  private final Settings settings;

  private Solver(Settings settings) {
    this.settings = settings;
  }

  /**
   * Returns the usual choice: quasi-Newton steps, within the method of multipliers if there are
   * constraints. Some penalties begin with {@link #linearized} steps with momentum. No theorem
   * covers it, but it evaluates the objective only inside the blocks' sets, and its default test of
   * convergence depends on no units. It takes no β, γ, H, μ or Jacobi order from the user.
   */
  public static Solver adaptive() {
    return linearized().with(copy -> copy.adaptive = true);
  }

  /** Returns Algorithm 1, which minimises the augmented Lagrangian over each block exactly. */
  public static Solver exact() {
    return new Solver(new Settings(Settings.Algorithm.EXACT));
  }

  /** Returns Algorithm 2, which linearises f. It is the cheapest of those with a proof. */
  public static Solver linearized() {
    return new Solver(new Settings(Settings.Algorithm.LINEARIZED));
  }

  /**
   * Returns Algorithm 3, for a {@link SampledObjective}. Its residuals level off at about the
   * gradient's noise, which falls with the root of the batch size.
   */
  public static Solver stochastic(int batchSize) {
    return new Solver(new Settings(Settings.Algorithm.STOCHASTIC))
        .with(copy -> copy.batchSize = Checks.atLeast("The batch size", batchSize, 1));
  }

  /**
   * Returns Algorithm 4, a search along each manifold's retraction. It takes no sets or penalties.
   */
  public static Solver lineSearch() {
    return new Solver(new Settings(Settings.Algorithm.LINE_SEARCH));
  }

  /** Returns a copy that takes at most this many iterations. The default is 10,000. */
  public Solver withIterations(int limit) {
    return with(copy -> copy.iterations = Checks.atLeast("The iteration limit", limit, 0));
  }

  /**
   * Returns a copy that stops once all three residuals are at most ε; 0 never stops early.
   * Residuals are absolute, so scale ε with the objective. Without this, the solver judges them
   * against the sizes of the variables and the curvature where it stands. The paper's algorithms
   * then also go on until they are below 1e-6.
   */
  public Solver withTolerance(double epsilon) {
    return with(copy -> copy.tolerance = Checks.nonNegative("The tolerance", epsilon));
  }

  /** Returns a copy with this seed for random starts and batches. The default is 0. */
  public Solver withSeed(long seed) {
    return with(copy -> copy.seed = seed);
  }

  /** Returns a copy that reports each iteration to a listener, which can end the run. */
  public Solver withListener(ProgressListener listener) {
    return with(copy -> copy.listener = requireNonNull(listener));
  }

  /**
   * Returns a copy that updates all blocks from the same iterate, on this many threads, instead of
   * one after another. Steps are shorter in this order. The result does not depend on the count.
   *
   * @throws InvalidInputException unless the solver is linearized or stochastic
   */
  public Solver withJacobiOrder(int threads) {
    Checks.require(
        settings.algorithm == Settings.Algorithm.LINEARIZED
            || settings.algorithm == Settings.Algorithm.STOCHASTIC,
        "Jacobi order linearises the objective; use Solver.linearized or Solver.stochastic with it.");
    return with(copy -> copy.jacobiThreads = Checks.atLeast("The thread count", threads, 1));
  }

  /**
   * Returns a copy with this Lipschitz constant L of f's gradient. By default L is estimated from
   * differences of the gradient, and doubled whenever the potential rises. The adaptive solver
   * needs it only for its steps with momentum.
   */
  public Solver withLipschitz(double constant) {
    return with(copy -> copy.lipschitz = Checks.positive("The Lipschitz constant", constant));
  }

  /**
   * Returns a copy with this penalty β on the constraints. Outside the proven range, the solution
   * warns.
   */
  public Solver withBeta(double beta) {
    return with(copy -> copy.beta = Checks.positive("beta", beta));
  }

  /**
   * Returns a copy with this step γ of the free block. Outside the proven range, the solution
   * warns.
   */
  public Solver withGamma(double gamma) {
    return with(copy -> copy.gamma = Checks.positive("gamma", gamma));
  }

  /**
   * Returns a copy with this least eigenvalue of each H. Outside the proven range, the solution
   * warns.
   */
  public Solver withProximalWeight(double weight) {
    return with(copy -> copy.proximalWeight = Checks.positive("The proximal weight", weight));
  }

  /**
   * Returns a copy that solves the paper's relaxed problem, in which a slack s costs μ/2 ‖s‖² and
   * the constraints hold only up to s. By default the slack is recentred until it vanishes.
   */
  public Solver withSlackWeight(double mu) {
    return with(copy -> copy.slackWeight = Checks.positive("mu", mu));
  }

  /**
   * Returns a stationary point, or where the iteration stopped. The problem is not convex in
   * general, so the point may depend on the start.
   *
   * @throws InvalidInputException if sizes disagree, or this algorithm cannot take the problem
   */
  @SuppressWarnings("try")
  public Solution solve(Problem problem) {
    Checks.require(
        !settings.adaptive
            || (settings.beta == null
                && settings.gamma == null
                && settings.proximalWeight == null
                && settings.slackWeight == null
                && settings.jacobiThreads == 0),
        "The adaptive solver chooses its own weights and order; use Solver.linearized to set them.");
    Checks.require(
        settings.batchSize == 0 || problem.objective instanceof SampledObjective,
        "The stochastic solver needs a SampledObjective; implement it, or use Solver.linearized.");
    for (int i = 0;
        i < problem.blocks.size() && settings.algorithm == Settings.Algorithm.LINE_SEARCH;
        i++) {
      Block block = problem.blocks.get(i);
      if (block.set != null || block.isPenalized()) {
        throw new InvalidInputException(
            "The line search cannot take the "
                + (block.set != null ? "set" : "penalty")
                + " of block "
                + i
                + "; use Solver.linearized.");
      }
    }
    // Setting the BLAS thread count takes longer than a small projection, so it is done once.
    boolean usesLapack = problem.blocks.stream().anyMatch(Block::usesLapack);
    try (BlasThreads single = usesLapack ? BlasThreads.single() : null) {
      return settings.adaptive
          ? new AdaptiveRun(problem, settings).solve()
          : new SolverRun(problem, settings).solve();
    }
  }

  private Solver with(Consumer<Settings> change) {
    Settings copy = settings.copy();
    change.accept(copy);
    return new Solver(copy);
  }
}
