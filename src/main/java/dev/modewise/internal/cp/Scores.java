package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.RowSolver;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Census;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalSource;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.ArrayStorage;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.View;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes samples to their scores on a CP model's fixed factors, and back. Samples lie along axis 0.
 */
final class Scores {
  private static final int BLOCK_LENGTH = 1 << 18;

  private Scores() {}

  /**
   * Returns the amount of each component in each sample, by least squares.
   *
   * @param withGaps whether NaN, and what the mask marks, is missing
   */
  static Tensor of(
      Workspace workspace, CpContent model, Tensor input, @Nullable Tensor mask, boolean withGaps) {
    if (mask != null) {
      Fits.checkMask(mask, input.shape());
    }
    Scales scales = model.scales().forAnySamples();
    boolean gappy =
        withGaps || scales.parts().stream().anyMatch(part -> !Vectors.allFinite(part.toArray()));
    Tensor samples = scales.fromData(input, new double[] {Double.NaN}, workspace.hostBudget());
    SparseStorage entries =
        SparseStorage.of(samples).filter(sparse -> sparse.isWorthKeeping() && !gappy).orElse(null);
    Source source = new LocalSource(workspace, samples, mask);
    if (gappy && !withGaps) {
      Survey.of(scales.fromData(input, new double[1], workspace.hostBudget()), false, workspace);
    }
    Survey survey =
        entries != null
            ? Survey.of(entries)
            : source.survey(gappy ? View.PLAIN.filledWith(new double[1]) : View.PLAIN, false);
    double scale = survey.scale(workspace.backend().precision());
    int rank = model.ranks()[0];
    List<Matrix> matrices = new ArrayList<>(model.matrices());
    matrices.set(0, new Matrix(Shapes.arrayLength(input.size(0)), rank));
    List<DeviceArray> factors =
        matrices.stream().map(factor -> workspace.upload(factor.values())).toList();
    boolean nonNegative = model.findings().nonnegativeModes().contains(0);
    if (entries != null) {
      solve(
          workspace, new CpData.Sparse(workspace, entries, scale), matrices, factors, nonNegative);
    } else {
      try (Data data = source.open(View.PLAIN, survey)) {
        if (gappy) {
          try (ObservedUpdates updates =
              new ObservedUpdates(workspace, data, 1, rank, mode -> nonNegative, 1)) {
            updates.update(
                factors, 1, new double[] {Math.max(1e-30, 1 - model.explainedVariance())});
          }
        } else {
          solve(
              workspace, new CpData.Dense(workspace, data, false), matrices, factors, nonNegative);
        }
      }
    }
    double[] scores = Vectors.scaled(1 / scale, workspace.kernels().download(factors.get(0)));
    factors.forEach(workspace::give);
    long[] seen = gappy ? Census.of(source, View.PLAIN, false).bySlice()[0] : new long[0];
    IntStream.range(0, seen.length)
        .filter(i -> seen[i] == 0)
        .forEach(i -> Arrays.fill(scores, i * rank, (i + 1) * rank, Double.NaN));
    return Tensor.wrap(scores, input.size(0), rank);
  }

  private static void solve(
      Workspace workspace,
      CpData data,
      List<Matrix> matrices,
      List<DeviceArray> factors,
      boolean nonNegative) {
    Matrix scores = matrices.get(0);
    int rank = scores.columns();
    try (Mttkrp products = data.products(rank)) {
      products.into(0, factors, factors.get(0));
    }
    double[] right = workspace.kernels().download(factors.get(0));
    RowSolver solver = new RowSolver(rank, 1e-13);
    solver.setSystem(
        RowSolver.packed(new Components(matrices).gramBeyondFirstMode()), 0, new double[rank]);
    for (int row = 0; row < scores.rows(); row++) {
      solver.solve(right, scores.values(), row * rank, nonNegative);
    }
    workspace.kernels().upload(scores.values(), factors.get(0));
  }

  /** Returns the samples that have these scores, before any scales are undone. */
  static Tensor expand(CpContent model, Matrix scores, long budget) {
    List<Matrix> factors = new ArrayList<>(model.matrices());
    factors.set(0, scores);
    long[] shape = factors.stream().mapToLong(Matrix::rows).toArray();
    WritableStorage result =
        Storages.forOutput(ElementType.FLOAT64, Shapes.checkedSize(shape), budget);
    Halves halves = Halves.of(shape);
    int rank = scores.columns();
    Matrix trailing = KhatriRao.of(factors.subList(halves.split(), shape.length), rank).transpose();
    long[] index = new long[halves.split()];
    int step = Math.max(1, BLOCK_LENGTH / trailing.columns());
    for (long first = 0; first < halves.rows(); first += step) {
      Matrix leading = new Matrix((int) Math.min(step, halves.rows() - first), rank).map(zero -> 1);
      for (int row = 0; row < leading.rows(); row++, Shapes.advance(index, shape)) {
        for (int mode = 0; mode < index.length; mode++) {
          for (int j = 0; j < rank; j++) {
            leading.values()[row * rank + j] *= factors.get(mode).get((int) index[mode], j);
          }
        }
      }
      Storages.copy(
          ArrayStorage.of(leading.times(trailing).values()), result, first * trailing.columns());
    }
    return Tensors.of(result, shape);
  }
}
