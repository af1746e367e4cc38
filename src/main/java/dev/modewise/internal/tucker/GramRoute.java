package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Costs;
import dev.modewise.internal.pass.Workspace;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a mode's leading directions from its Gram matrix.
 *
 * <p>A Gram matrix resolves only the eigenvalues near its largest. When the answer lies among the
 * others, the resolved directions are set aside and the Gram matrix is formed again from the data
 * projected on the rest. That reaches the accuracy of a QR factorisation with the same passes.
 */
final class GramRoute {
  private static final int WARM_STEPS = 8;
  private static final int WARM_RESERVE = 5;

  private final Workspace workspace;
  private final Contractions contractions;
  private final int axis;

  /**
   * Shares of the largest eigenvalue: below which nothing is decided, and above which a direction
   * is final.
   */
  private final double trusted;

  private final double settled;
  private final double epsilon;

  GramRoute(Workspace workspace, Contractions contractions, int axis) {
    this.workspace = workspace;
    this.contractions = contractions;
    this.axis = axis;
    boolean single = workspace.isFloat32();
    trusted = trustedShare(workspace);
    settled = single ? 1e-2 : 1e-6;
    epsilon = single ? Math.ulp(1f) : Math.ulp(1.0);
  }

  /**
   * Returns the leading directions within a basis, or within the whole mode if that is null.
   *
   * @param outside the energy that the basis misses
   * @param extra how many eigenvalues to report beyond a fixed rank
   */
  Subspace leading(@Nullable Matrix basis, RankRule rule, double outside, int extra) {
    return leading(basis, rule, outside, Math.max(0, extra), gram(basis));
  }

  private Subspace leading(
      @Nullable Matrix basis, RankRule rule, double outside, int extra, DeviceArray firstGram) {
    Matrix head = new Matrix(contractions.size(axis), 0);
    double[] headEnergies = {};
    while (true) {
      int size = basis == null ? head.rows() : basis.columns();
      int wanted = rule.rank() - head.columns();
      Lapack.Eigen eigen =
          eigen(
              head.columns() == 0 ? firstGram : gram(basis),
              size,
              rule.isFixed() ? Math.min(size, wanted + extra) : size);
      double[] values = eigen.values();
      boolean onlyRounding =
          headEnergies.length > 0 && values[0] <= Math.pow(16 * epsilon, 2) * headEnergies[0];
      double deciding =
          rule.isFixed() ? values[Math.max(0, wanted - rule.spare() - 1)] : rule.budget() - outside;
      if (deciding >= trusted * values[0]
          || values[values.length - 1] >= settled * values[0]
          || onlyRounding) {
        int kept =
            rule.isFixed()
                ? wanted
                : Math.max(head.columns() == 0 ? 1 : 0, fewest(values, rule.budget() - outside));
        double leftOut = outside + Arrays.stream(values).skip(kept).sum();
        return new Subspace(
            head.appendColumns(within(basis, eigen.vectors().columnRange(0, kept))),
            joined(headEnergies, values, values.length),
            leftOut);
      }
      Matrix vectors =
          within(
              basis,
              values.length < size ? eigen(gram(basis), size, size).vectors() : eigen.vectors());
      int resolved =
          (int) Arrays.stream(values).filter(value -> value >= settled * values[0]).count();
      head = head.appendColumns(vectors.columnRange(0, resolved));
      headEnergies = joined(headEnergies, values, resolved);
      basis = vectors.columnRange(resolved, size);
    }
  }

  /**
   * As {@link #leading}, but first tries power steps from a guess if they cost much less than the
   * eigensolver.
   */
  Subspace near(Matrix guess, long seed) {
    int size = guess.rows();
    int rank = guess.columns();
    int columns = rank + WARM_RESERVE;
    DeviceArray gram = gram(null);
    double step =
        Costs.product((double) size * size, columns)
            + 2 * Costs.orthonormalize(size, columns)
            + Costs.eigen(columns);
    if (WARM_STEPS * step < Costs.eigen(size)) {
      DeviceArray basis =
          workspace.upload(
              guess.appendColumns(Matrix.randomSigns(size, WARM_RESERVE, seed + axis)).values());
      Optional<double[]> energies =
          SubspaceIteration.refine(
              workspace,
              (from, to) ->
                  workspace
                      .kernels()
                      .multiply(false, false, size, columns, size, gram, from, 0, to),
              basis,
              columns,
              rank,
              WARM_STEPS);
      Matrix vectors = new Matrix(size, columns, workspace.collect(basis));
      if (energies.isPresent() && energies.get()[rank - 1] >= settled * energies.get()[0]) {
        workspace.give(gram);
        return new Subspace(vectors.columnRange(0, rank), energies.get(), 0);
      }
    }
    return leading(null, RankRule.fixed(rank), 0, 0, gram);
  }

  /** A Gram matrix resolves the eigenvalues above this share of its largest. */
  static double trustedShare(Workspace workspace) {
    return workspace.isFloat32() ? 2e-5 : 1e-10;
  }

  private int fewest(double[] values, double budget) {
    double leftOut = Math.sqrt(values.length) * epsilon * values[0];
    int kept = values.length;
    while (kept > 0 && leftOut + values[kept - 1] <= budget) {
      leftOut += values[--kept];
    }
    return kept;
  }

  private static Matrix within(@Nullable Matrix basis, Matrix coordinates) {
    return basis == null ? coordinates : basis.times(coordinates);
  }

  private static double[] joined(double[] head, double[] tail, int count) {
    return DoubleStream.concat(Arrays.stream(head), Arrays.stream(tail, 0, count)).toArray();
  }

  private DeviceArray gram(@Nullable Matrix basis) {
    int size = basis == null ? contractions.size(axis) : basis.columns();
    DeviceArray gram = workspace.take((long) size * size);
    if (basis == null) {
      contractions.gram(axis, gram);
    } else {
      DeviceArray uploaded = workspace.upload(basis.values());
      contractions.gram(axis, uploaded, size, gram);
      workspace.give(uploaded);
    }
    return gram;
  }

  /** Gives the Gram matrix back to the workspace. */
  private Lapack.Eigen eigen(DeviceArray gram, int size, int count) {
    DeviceArray vectors = workspace.take((long) size * count);
    DeviceArray values = workspace.take(count);
    workspace.kernels().eigen(gram, size, count, vectors, values);
    workspace.give(gram);
    return new Lapack.Eigen(
        Arrays.stream(workspace.collect(values)).map(value -> Math.max(0, value)).toArray(),
        new Matrix(size, count, workspace.collect(vectors)));
  }
}
