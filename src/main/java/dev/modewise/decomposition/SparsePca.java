package dev.modewise.decomposition;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.sparsempca.ExactFinish;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.optim.Block;
import dev.modewise.optim.Manifold;
import dev.modewise.optim.Objective;
import dev.modewise.optim.Penalty;
import dev.modewise.optim.Problem;
import dev.modewise.optim.Solution;
import dev.modewise.optim.Solver;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * Sparse PCA of vectors, by the general {@link Solver}: minimise −tr(UᵀCU) + α Σ|u| over matrices U
 * with orthonormal columns, where C is the covariance divided by its largest eigenvalue. Immutable.
 * The data must fit in memory; {@link SparseMpca} also takes vectors, of any number.
 */
public final class SparsePca {
  private final int rank;
  private final double penalty;
  private final Solver solver;

  /**
   * A fit's outcome.
   *
   * @param loadings variables by rank, orthonormal, with exact zeros, from the most variance down
   * @param explainedVariance the share of the variance in their span
   * @param solution the solver's own account
   */
  public record Result(Tensor loadings, double explainedVariance, Solution solution) {}

  private SparsePca(int rank, double penalty, Solver solver) {
    this.rank = rank;
    this.penalty = penalty;
    this.solver = solver;
  }

  /**
   * Returns an estimator of this many components with the penalty α; 0.01 to 0.2 is a useful range.
   */
  public static SparsePca of(int rank, double penalty) {
    return new SparsePca(
        Checks.atLeast("The rank", rank, 1),
        Checks.nonNegative("The penalty", penalty),
        Solver.adaptive().withLipschitz(2).withTolerance(1e-5));
  }

  /** Returns a copy that runs this solver. The gradient's Lipschitz constant is 2. */
  public SparsePca withSolver(Solver other) {
    return new SparsePca(rank, penalty, requireNonNull(other));
  }

  /** Fits a matrix with one sample to a row, starting from its principal components. */
  public Result fit(Tensor samples) {
    Checks.require(
        samples.order() == 2,
        "Sparse PCA takes a matrix with one sample to a row, not "
            + Shapes.format(samples.shape())
            + "; reshape it, or use SparseMpca.");
    MpcaModel dense = Mpca.ofRanks(rank).withIterations(0).fit(samples);
    double[] mean = dense.mean().orElseThrow().toArray();
    Matrix data = Matrix.of(samples);
    int size = data.columns();
    // The first component's scores have norm 1 afterwards, whatever the data's units.
    double top = Arrays.stream(Matrix.of(dense.core()).column(0)).reduce(0, Math::hypot);
    Arrays.setAll(data.values(), i -> (data.values()[i] - mean[i % size]) / top);
    Matrix covariance = size <= data.rows() ? data.transposeTimes(data) : null;
    UnaryOperator<Matrix> timesCovariance =
        u -> covariance != null ? covariance.times(u) : data.transposeTimes(data.times(u));
    Function<double[][], double[]> pull =
        x -> timesCovariance.apply(new Matrix(size, rank, x[0])).values();
    Block loadings =
        Block.on(Manifold.stiefel(size, rank))
            .penalizedBy(Penalty.l1(penalty))
            .startingAt(dense.factors().get(0).toArray());
    Solution solution =
        solver.solve(
            Problem.of(
                Objective.of(
                    x -> -Vectors.dot(x[0], pull.apply(x)),
                    (x, block) -> Vectors.scaled(-2, pull.apply(x))),
                loadings));
    Matrix exact =
        ExactFinish.onSupport(new Matrix(size, rank, solution.copy(0)))
            .orElseThrow(
                () ->
                    new InvalidInputException(
                        "The solver ended ("
                            + Text.lower(solution.stopReason())
                            + ") with an empty component; lower the penalty, or allow more iterations."));
    double[] variances = exact.transposeTimes(timesCovariance.apply(exact)).diagonal();
    return new Result(
        Signs.fixed(exact.selectColumns(Vectors.descendingOrder(variances))).toTensor(),
        Arrays.stream(variances).sum() / Math.pow(data.norm(), 2),
        solution);
  }
}
