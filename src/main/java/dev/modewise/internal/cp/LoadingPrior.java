package dev.modewise.internal.cp;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Inverses;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.RowSolver;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;

/**
 * Fits a model again, under a prior, if gaps leave some loadings open. Least squares spends such
 * loadings on noise, which can put a peak where nothing was measured.
 *
 * <p>The method is variational Bayes, as in Zhao, Zhang and Cichocki, "Bayesian CP Factorization of
 * Incomplete Tensors with Automatic Rank Determination". Each row has a mean a and a covariance C:
 *
 * <pre>
 * G ← Σ over the row's observed entries of ∘ (a aᵀ + C) of the other modes' rows
 * C ← σ² (G + σ² / τ²)⁻¹;  a ← C M / σ², where M is the row of the data's product with the others
 * τ² ← the mean of a² + C over a group of loadings
 * </pre>
 *
 * <p>A column's weakly determined loadings are one group, and the rest are another. So the weak
 * ones fade to zero if together they show no more than noise, and otherwise stay.
 */
final class LoadingPrior {
  /** A loading is weak if its standard error is this share of its column's largest loading. */
  private static final double WEAK = 0.1;

  private static final int SWEEPS = 30;

  private final FitInput input;
  private final IntPredicate nonNegative;
  private final double variance;
  private final int rank;
  private final List<Matrix> means;

  /** For each mode, each row's a aᵀ + C, as {@link Triangles}. */
  private final List<Matrix> moments;

  /** For each mode, the group of each loading: 1 if it is weak, and otherwise 0. */
  private final List<int[]> groups = new ArrayList<>();

  private LoadingPrior(
      FitInput input, Uncertainty uncertainty, double variance, IntPredicate nonNegative) {
    this.input = input;
    this.nonNegative = nonNegative;
    this.variance = variance;
    rank = uncertainty.model().rank();
    means = uncertainty.model().balanced().factors();
    moments = means.stream().map(Triangles::ofRows).toList();
    for (LoadingErrors errors : uncertainty.modes()) {
      int[] group = new int[errors.factor().values().length];
      for (int j = 0; j < rank; j++) {
        for (int row : errors.rowsAbove(WEAK, j)) {
          group[row * rank + j] = 1;
        }
      }
      groups.add(group);
    }
  }

  /** Returns a model fitted again, or nothing if the data determines all its loadings. */
  static Optional<Components> refitted(
      FitInput input, Components model, long observed, IntPredicate nonNegative) {
    Components live = model.withoutIdle(Math.sqrt(input.energy()));
    if (live.rank() < model.rank()) {
      // A component that carries nothing has no scale for a prior, and gets a warning of its own.
      return Optional.empty();
    }
    CpData data = new CpData.Dense(input.workspace(), input.data(), true);
    double variance =
        data.squaredError(live) / NoiseLevel.freedom(observed, input.data().shape(), live.rank());
    Uncertainty uncertainty = Uncertainty.of(input, data, live, variance);
    return uncertainty.hasUndeterminedLoadings()
        ? Optional.of(new LoadingPrior(input, uncertainty, variance, nonNegative).sweep())
        : Optional.empty();
  }

  private Components sweep() {
    try (HostProducts values =
            new HostProducts(
                input.workspace(), input.data(), HalfProductPass.Reading.OBSERVED, means);
        HostProducts pattern =
            new HostProducts(
                input.workspace(), input.data(), HalfProductPass.Reading.PATTERN, moments)) {
      for (int step = 0; step < SWEEPS * means.size(); step++) {
        int mode = step % means.size();
        update(mode, pattern.without(mode), values.without(mode));
        values.replace(mode, means.get(mode));
        pattern.replace(mode, moments.get(mode));
      }
    }
    return new Components(means);
  }

  private void update(int mode, Matrix systems, Matrix right) {
    Matrix mean = means.get(mode);
    double[][] priors = priorVariances(mode);
    double rounding = input.byPrecision(1e-13, 1e-6);
    RowSolver solver = new RowSolver(rank, rounding);
    double[] ridge = new double[rank];
    for (int row = 0; row < mean.rows(); row++) {
      int first = row * rank;
      Arrays.setAll(ridge, j -> variance / priors[groups.get(mode)[first + j]][j]);
      solver.setSystem(systems.values(), row * systems.columns(), ridge);
      solver.solve(right.values(), mean.values(), first, nonNegative.test(mode));
      Matrix system = Triangles.unpacked(systems, row, rank);
      for (int j = 0; j < rank; j++) {
        system.set(j, j, system.get(j, j) + ridge[j]);
      }
      Matrix inverse = Inverses.lifted(system, rounding);
      for (int a = 0; a < rank; a++) {
        for (int b = 0; b <= a; b++) {
          moments
              .get(mode)
              .set(
                  row,
                  Triangles.place(a, b),
                  mean.get(row, a) * mean.get(row, b) + variance * inverse.get(a, b));
        }
      }
    }
  }

  /** Returns τ² by group and component. */
  private double[][] priorVariances(int mode) {
    double[][] squares = new double[2][rank];
    int[][] counts = new int[2][rank];
    int[] group = groups.get(mode);
    for (int at = 0; at < group.length; at++) {
      int j = at % rank;
      squares[group[at]][j] += moments.get(mode).get(at / rank, Triangles.place(j, j));
      counts[group[at]][j]++;
    }
    for (int j = 0; j < rank; j++) {
      // Weak loadings that are all zero must still get a finite ridge.
      double least = 1e-12 * (squares[0][j] + squares[1][j]) + Double.MIN_NORMAL;
      for (int kind = 0; kind < 2; kind++) {
        squares[kind][j] = Math.max(least, squares[kind][j]) / Math.max(1, counts[kind][j]);
      }
    }
    return squares;
  }
}
