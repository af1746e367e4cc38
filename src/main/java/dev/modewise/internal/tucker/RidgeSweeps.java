package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.fit.Checkpoint;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Iteration;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.fit.Observed;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.RowSolver;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.util.Parallel;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Fits a Tucker model to the observed entries alone. With σ² the residuals' variance, one sweep is:
 *
 * <pre>
 * for each mode j, of size n:  each row of Uⱼ ← least squares with the ridge strength · σ² · n
 * the mean, if any             ← itself plus the mean residual
 * the cores                    ← a few steps towards least squares with the ridge σ² / (σ² + the entry's mean square)
 * </pre>
 */
final class RidgeSweeps implements Iteration {
  private static final int CORE_STEPS = 2;
  private static final int MOST_SETTLING_ROUNDS = 30;
  private static final double SETTLED = 1e-4;

  /**
   * Weighs a sweep's relative change of the error, so that the default tolerance stops at 0.01%.
   */
  private static final double RELATIVE_WEIGHT = 1e-2;

  /** Weighs its absolute change, which ends a fit of exact data. */
  private static final double ABSOLUTE_WEIGHT = 1e2;

  private final FitInput input;
  private final Workspace workspace;
  private final Observed observed;
  private final MaskedModel model;
  private final double strength;
  private double squaredError;

  RidgeSweeps(FitInput input, Observed observed, MaskedModel model, double strength) {
    this.input = input;
    this.observed = observed;
    this.model = model;
    this.strength = strength;
    workspace = input.workspace();
    squaredError = model.squaredError(observed.data());
  }

  /** Returns the ridge of each core entry, from its mean square and the noise's variance. */
  static double[] coreRidge(double[] squares, double variance) {
    return Arrays.stream(squares)
        .map(square -> variance > 0 ? variance / (variance + square) : 0)
        .toArray();
  }

  /** Returns the squared error that the last sweep met before it improved the cores. */
  double squaredError() {
    return squaredError;
  }

  @Override
  public Measurement step(int number) {
    double before = input.relativeError(squaredError);
    double variance = squaredError / (double) observed.census().observed();
    for (int axis : model.axes()) {
      regress(axis, strength * variance * (double) model.tiles().shape()[axis]);
    }
    DeviceArray offset = model.offset();
    if (offset != null) {
      improveMean(offset);
    }
    squaredError =
        model.improveCores(
            observed.data(), coreRidge(model.coreSquares(), variance), CORE_STEPS, 0);
    double error = input.relativeError(squaredError);
    double change = Math.abs(before - error);
    return new Measurement(
        error,
        0,
        change * Math.min(ABSOLUTE_WEIGHT, RELATIVE_WEIGHT / Math.max(error, Double.MIN_NORMAL)));
  }

  /**
   * Fits the mean and the cores to the factors as they are. Means in the gaps give poor cores, and
   * a sweep would bend good factors to suit those.
   */
  void settleOnFactors() {
    double[] noRidge = new double[model.coreSquares().length];
    double before = Double.MAX_VALUE;
    for (int round = 0;
        round < MOST_SETTLING_ROUNDS && squaredError < (1 - SETTLED) * before;
        round++) {
      before = squaredError;
      Optional.ofNullable(model.offset()).ifPresent(this::improveMean);
      model.improveCores(observed.data(), noRidge, CORE_STEPS, 0);
      squaredError = model.squaredError(observed.data());
    }
  }

  private void regress(int axis, double ridge) {
    RowSystemsPass pass = RowSystemsPass.of(model.tiles(), axis);
    double[] systems = model.rowSystems(observed.data(), pass);
    Matrix rows = pass.exact() ? solved(axis, systems, ridge) : refilled(axis, systems, ridge);
    Matrix factor = Lapack.orthonormalize(rows);
    model.replace(axis, factor, factor.transposeTimes(rows));
  }

  private Matrix solved(int axis, double[] systems, double ridge) {
    int rank = model.tiles().ranks()[axis];
    Matrix rows = new Matrix((int) model.tiles().shape()[axis], rank);
    double[] ridges = new double[rank];
    Arrays.fill(ridges, ridge);
    int parts = workspace.threads();
    Parallel.run(
        parts,
        parts,
        (worker, part) -> {
          RowSolver solver = new RowSolver(rank, input.byPrecision(1e-13, 1e-6));
          for (int row = (int) ((long) rows.rows() * part / parts);
              row < (long) rows.rows() * (part + 1) / parts;
              row++) {
            solver.setSystem(systems, rows.values().length + row * RowSolver.pairs(rank), ridges);
            solver.solve(systems, rows.values(), row * rank, false);
          }
        });
    return rows;
  }

  /**
   * Takes the estimates in the gaps as observed, so that all rows share one system. That lowers the
   * same error, by less.
   */
  private Matrix refilled(int axis, double[] products, double ridge) {
    Matrix factor = model.factor(axis);
    Matrix gram = model.coreGram(axis);
    Lapack.Eigen eigen = Lapack.eigen(gram, gram.rows());
    double lift = ridge + input.byPrecision(1e-13, 1e-6) * eigen.values()[0] + Double.MIN_NORMAL;
    Matrix inverse =
        eigen
            .vectors()
            .scaleColumns(
                Arrays.stream(eigen.values())
                    .map(value -> 1 / (Math.max(0, value) + lift))
                    .toArray())
            .times(eigen.vectors().transpose());
    Matrix step =
        new Matrix(factor.rows(), factor.columns(), products).plus(-ridge, factor).times(inverse);
    return factor
        .plus(1, step)
        .scaleRows(
            Arrays.stream(observed.census().bySlice()[axis])
                .mapToDouble(count -> count == 0 ? 0 : 1)
                .toArray());
  }

  private void improveMean(DeviceArray offset) {
    Pass pass = new MaskedResidualPass(model.tiles(), 1, MaskedResidualPass.Wanted.SAMPLE_SUM);
    DeviceArray sums = workspace.take(pass.sumsLength());
    observed.data().sum(pass, model.operands(), sums);
    double[] totals = workspace.collect(sums);
    double[] counts = observed.census().counts();
    double[] mean = workspace.kernels().download(offset);
    Arrays.setAll(mean, i -> mean[i] + totals[1 + i] / Math.max(1, counts[i]));
    workspace.kernels().upload(mean, offset);
    centreCores(offset);
  }

  /** Moves the cores' own mean into the offset. */
  void centreCores(DeviceArray offset) {
    Kernels kernels = workspace.kernels();
    DeviceArray ones = model.operands().get(TuckerTiles.ONES);
    long length = model.tiles().coreLength();
    DeviceArray lessMean = workspace.take(length);
    kernels.multiply(false, false, 1, length, ones.length(), ones, model.cores(), 0, lessMean);
    kernels.combine(-1.0 / (double) ones.length(), lessMean, 0, lessMean, lessMean);
    kernels.multiply(false, false, ones.length(), length, 1, ones, lessMean, 1, model.cores());
    DeviceArray moved = model.expanded(lessMean);
    kernels.combine(1, offset, -1, moved, offset);
    workspace.give(lessMean, moved);
  }

  private Map<String, DeviceArray> arrays() {
    Map<String, DeviceArray> arrays = new TreeMap<>(Map.of("cores", model.cores()));
    for (int axis : model.axes()) {
      arrays.put("axis_" + axis, model.operands().get(axis));
    }
    Optional.ofNullable(model.offset()).ifPresent(offset -> arrays.put("offset", offset));
    return arrays;
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state =
        new TreeMap<>(Map.of("squared_error", Tensor.wrap(new double[] {squaredError}, 1)));
    arrays()
        .forEach(
            (name, array) ->
                state.put(name, Tensor.wrap(workspace.kernels().download(array), array.length())));
    return state;
  }

  @Override
  public void restore(Checkpoint.Saved state) {
    if (state.has("cores")) {
      squaredError = state.get("squared_error").get(0);
      arrays()
          .forEach((name, array) -> workspace.kernels().upload(state.get(name).toArray(), array));
      return;
    }
    // Version 0.1.0 saved the filled data and, for HOOI, its factors.
    for (int i = 0; state.has("factor_" + i); i++) {
      workspace
          .kernels()
          .upload(state.get("factor_" + i).toArray(), model.operands().get(model.axes()[i]));
    }
    try (Data filled = LocalData.of(workspace, state.get("filled"), observed.survey())) {
      model.project(filled);
    }
    squaredError = model.squaredError(observed.data());
  }
}
