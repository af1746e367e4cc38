package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.tucker.MaskedModel;
import dev.modewise.internal.tucker.SparseUnfolding;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** What the end of a CP fit asks of its data, dense or sparse. */
interface CpData {
  Mttkrp products(int columns);

  /** Returns a model's sum of squared residuals for each index of axis 0. */
  double[] sampleResiduals(Components model);

  /**
   * Returns the data times orthonormal bases, one for each mode.
   *
   * @param model in those bases' coordinates; it fills any gaps
   */
  double[] projected(List<Matrix> bases, Components model);

  /** Dense data, wherever it lives. */
  record Dense(Workspace workspace, Data data, boolean hasGaps) implements CpData {
    @Override
    public Mttkrp products(int columns) {
      return CyclicMttkrp.orByHalves(workspace, data, columns);
    }

    @Override
    public double[] sampleResiduals(Components model) {
      Halves halves = Halves.of(data.shape());
      List<DeviceArray> factors =
          model.factors().stream()
              .limit(halves.split())
              .map(factor -> workspace.upload(factor.values()))
              .toList();
      DeviceArray trailing =
          workspace.upload(
              KhatriRao.of(
                      model.factors().subList(halves.split(), model.factors().size()), model.rank())
                  .transpose()
                  .values());
      DeviceArray squares = workspace.take(data.shape()[0]);
      try (Data byRow =
          data.map(
              new RowResidualPass(halves, model.rank(), hasGaps),
              DenseMttkrp.operands(factors, halves.split(), trailing))) {
        byRow.sum(
            new LeadingModePass(halves, 1, 0),
            new Operands(Map.of(Halves.BY_SAMPLE, squares)),
            LocalData.noSums());
      }
      factors.forEach(workspace::give);
      workspace.give(trailing);
      return workspace.collect(squares);
    }

    @Override
    public double[] projected(List<Matrix> bases, Components model) {
      try (MaskedModel tucker = tuckerOn(bases)) {
        if (hasGaps) {
          workspace.kernels().upload(model.dense(), tucker.cores());
          tucker.projectFilled(data);
        } else {
          tucker.project(data);
        }
        return workspace.kernels().download(tucker.cores());
      }
    }

    /**
     * Returns a Tucker model of the data's shape with these factors. The caller sets its core, and
     * closes it.
     */
    MaskedModel tuckerOn(List<Matrix> bases) {
      return new MaskedModel(
          workspace, data.shape(), IntStream.range(0, bases.size()).toArray(), bases, false);
    }
  }

  /** A sparse tensor's entries, times a scale. */
  record Sparse(Workspace workspace, SparseStorage entries, double scale) implements CpData {
    @Override
    public Mttkrp products(int columns) {
      return workspace.backend().hold(entries, scale, columns);
    }

    /**
     * Begins with the model's own squares, as if all entries were zero, and corrects them entry by
     * entry.
     */
    @Override
    public double[] sampleResiduals(Components model) {
      List<Matrix> factors = model.factors();
      Matrix squares = factors.get(0).times(model.gramBeyondFirstMode()).entrywise(factors.get(0));
      double[] residuals = squares.times(new Matrix(model.rank(), 1).map(zero -> 1)).values();
      double[] terms = new double[model.rank()];
      for (int entry = 0; entry < entries.values().length; entry++) {
        Arrays.fill(terms, 1);
        for (int mode = 0; mode < factors.size(); mode++) {
          double[] factor = factors.get(mode).values();
          for (int j = 0, row = entries.indices(mode)[entry] * terms.length;
              j < terms.length;
              j++) {
            terms[j] *= factor[row + j];
          }
        }
        double value = scale * entries.values()[entry];
        residuals[entries.indices(0)[entry]] +=
            value * (value - 2 * Vectors.sum(terms, terms.length));
      }
      return Arrays.stream(residuals).map(residual -> Math.max(0, residual)).toArray();
    }

    @Override
    public double[] projected(List<Matrix> bases, Components model) {
      return SparseUnfolding.along(0, entries.along(0), scale, bases, workspace.threads())
          .core(bases.get(0))
          .values();
    }
  }
}
