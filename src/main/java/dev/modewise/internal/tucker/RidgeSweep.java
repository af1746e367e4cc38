package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.List;

/**
 * Fits a model's factors to the observed entries alone, one after another. A ridge holds back what
 * few entries determine; without it, the model would fit them by putting wild values in the gaps.
 *
 * @param strength at 1, the ridge expresses that each row of an orthonormal factor is small
 */
record RidgeSweep(Workspace workspace, Gaps gaps, double strength) {
  static boolean suits(OrthonormalModel model) {
    return model.matrices().stream()
        .allMatch(factor -> RowRegression.isAffordable(factor.rows(), factor.columns()));
  }

  /** Refills the gaps from the improved model, and returns its factors. */
  List<Tensor> improve(OrthonormalModel model, double variance) {
    int[] axes = model.axes();
    List<Matrix> factors = new ArrayList<>(model.matrices());
    Tensor core = requireNonNull(model.core());
    double[] mean = Projections.meanOf(model);
    for (int mode = 0; mode < axes.length; mode++) {
      int rank = factors.get(mode).columns();
      List<Matrix> others = new ArrayList<>(factors);
      others.set(mode, Matrix.identity(rank));
      Storage basis = Tensors.storage(times(core, axes, others));
      Slabs slabs = Slabs.of(model.dataShape(), axes[mode]);
      Matrix rows =
          new RowRegression(gaps, requireNonNullElse(mean, new double[1]), basis, slabs, rank)
              .solve(strength * variance * slabs.size(), workspace.backend().lanes());
      factors.set(mode, Lapack.orthonormalize(rows));
      core = times(core, new int[] {axes[mode]}, List.of(factors.get(mode).transposeTimes(rows)));
    }
    gaps.refill(workspace, core, axes, factors, mean);
    return factors.stream().map(Matrix::toTensor).toList();
  }

  private Tensor times(Tensor core, int[] axes, List<Matrix> matrices) {
    long[] shape = core.shape();
    for (int mode = 0; mode < axes.length; mode++) {
      shape[axes[mode]] = matrices.get(mode).rows();
    }
    WritableStorage result =
        Storages.forOutput(ElementType.FLOAT64, Shapes.size(shape), workspace.hostBudget());
    Products.expand(workspace, core, axes, matrices, null, result);
    return Tensors.of(result, shape);
  }
}
