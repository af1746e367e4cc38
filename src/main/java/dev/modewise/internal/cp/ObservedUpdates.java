package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.fit.RidgeStrength;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.RowSolver;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.ObservedEnergyPass;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Parallel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * Alternating least squares on the observed entries alone. Each row has a system of its own, and
 * all of them are one more product: of the pattern of gaps, with factors whose columns are the
 * products of pairs of columns.
 */
final class ObservedUpdates implements Updates {
  /** Of the squared length of a column that began with length 1. */
  private static final double MOST_DRIFT = 1e8;

  private final Workspace workspace;
  private final int starts;
  private final int rank;
  private final int pairs;
  private final IntPredicate nonNegative;
  private final Mttkrp values;
  private final Mttkrp pattern;
  private final double energy;
  private final double strength;
  private final boolean isStrong;

  /**
   * The ridge expects each component to hold an equal share of the energy.
   *
   * @param strength as for {@link RidgeStrength}
   */
  ObservedUpdates(
      Workspace workspace,
      Data data,
      int starts,
      int rank,
      IntPredicate nonNegative,
      double strength) {
    this.workspace = workspace;
    this.starts = starts;
    this.rank = rank;
    this.nonNegative = nonNegative;
    this.strength = strength / (double) Shapes.size(data.shape());
    isStrong = strength > 1;
    pairs = RowSolver.pairs(rank);
    values = new DenseMttkrp(workspace, data, starts * rank, HalfProductPass.Reading.OBSERVED);
    pattern = new DenseMttkrp(workspace, data, starts * pairs, HalfProductPass.Reading.PATTERN);
    energy = ObservedEnergyPass.of(workspace, data);
  }

  @Override
  public double[] sweep(List<DeviceArray> factors, double[] before) {
    return update(
        factors,
        factors.size(),
        Arrays.stream(before).map(error -> Math.max(1e-30, Math.min(1, error / energy))).toArray());
  }

  /** Replaces the first factors, given the share of the energy that each start's residuals hold. */
  double[] update(List<DeviceArray> factors, int modes, double[] noiseShares) {
    Kernels kernels = workspace.kernels();
    List<DeviceArray> paired =
        factors.stream().map(factor -> workspace.take(factor.length() / rank * pairs)).toList();
    List<Matrix> onHost = new ArrayList<>();
    for (int j = 0; j < factors.size(); j++) {
      onHost.add(
          workspace.download(
              factors.get(j), (int) (factors.get(j).length() / starts / rank), starts * rank));
      pairUp(factors.get(j), paired.get(j));
    }
    double[] errors = new double[starts];
    for (int j = 0; j < modes; j++) {
      DeviceArray right = workspace.take(factors.get(j).length());
      DeviceArray left = workspace.take(paired.get(j).length());
      values.into(j, factors, right);
      pattern.into(j, paired, left);
      errors =
          solve(
              j,
              workspace.collect(left),
              workspace.collect(right),
              ridges(onHost, j, noiseShares),
              onHost.get(j));
      kernels.upload(onHost.get(j).values(), factors.get(j));
      pairUp(factors.get(j), paired.get(j));
    }
    paired.forEach(workspace::give);
    if (modes == factors.size() && (isStrong || hasDrifted(onHost))) {
      moveLengthsToFirstMode(onHost, factors);
    }
    return errors;
  }

  private static boolean hasDrifted(List<Matrix> factors) {
    return factors.stream()
        .skip(1)
        .flatMapToDouble(factor -> Arrays.stream(factor.columnSquares()))
        .anyMatch(squares -> squares > MOST_DRIFT || (squares > 0 && squares < 1 / MOST_DRIFT));
  }

  /**
   * The ridges shrink the modes unequally, and the next mode's update makes up for it. Left alone,
   * one mode's columns would grow with every sweep, and another's shrink, until they overflow.
   * Under a weak ridge that takes very long, so there it is enough to watch for it.
   */
  private void moveLengthsToFirstMode(List<Matrix> onHost, List<DeviceArray> factors) {
    Matrix first = onHost.get(0);
    for (int mode = 1; mode < factors.size(); mode++) {
      Matrix factor = onHost.get(mode);
      double[] lengths =
          Arrays.stream(factor.columnSquares())
              .map(squares -> squares > 0 ? Math.sqrt(squares) : 1)
              .toArray();
      first = first.scaleColumns(lengths);
      workspace.kernels().upload(factor.withUnitColumns().values(), factors.get(mode));
    }
    workspace.kernels().upload(first.values(), factors.get(0));
  }

  private void pairUp(DeviceArray factor, DeviceArray out) {
    workspace
        .kernels()
        .gaps()
        .pairProducts(factor, new Slabs(factor.length() / rank, rank, 1), out);
  }

  /**
   * Returns each column's ridge: the noise's variance over that which its entries are expected to
   * have.
   */
  private double[] ridges(List<Matrix> factors, int mode, double[] noiseShares) {
    double[] ridges = new double[starts * rank];
    Arrays.setAll(
        ridges, column -> strength * noiseShares[column / rank] * rank * factors.get(mode).rows());
    for (int other = 0; other < factors.size(); other++) {
      if (other != mode) {
        double[] squares = factors.get(other).columnSquares();
        Arrays.setAll(ridges, column -> ridges[column] * squares[column]);
      }
    }
    return ridges;
  }

  private double[] solve(
      int mode, double[] triangles, double[] right, double[] ridges, Matrix factor) {
    double[] errors = new double[starts];
    double[] rows = factor.values();
    Parallel.run(
        workspace.threads(),
        starts,
        (worker, start) -> {
          RowSolver solver = new RowSolver(rank, workspace.isFloat32() ? 1e-6 : 1e-13);
          double[] ridge = Arrays.copyOfRange(ridges, start * rank, (start + 1) * rank);
          double error = energy;
          for (int piece = start; piece < rows.length / rank; piece += starts) {
            solver.setSystem(triangles, piece * pairs, ridge);
            solver.solve(right, rows, piece * rank, nonNegative.test(mode));
            for (int a = piece * rank, pair = piece * pairs; a < (piece + 1) * rank; a++) {
              double sum = -right[a];
              for (int b = piece * rank; b < a; b++) {
                sum += triangles[pair++] * rows[b];
              }
              error += rows[a] * (2 * sum + triangles[pair++] * rows[a]);
            }
          }
          errors[start] = Math.max(0, error);
        });
    return errors;
  }

  @Override
  public void close() {
    values.close();
    pattern.close();
  }
}
