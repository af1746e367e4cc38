package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.Precision;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.PassSplitter;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.Tensor;
import org.jspecify.annotations.Nullable;

/** Takes data to cores and back with fixed factors. */
final class Projections {
  private Projections() {}

  /** Returns the cores of data with the training data's order. */
  static Tensor transform(
      Workspace workspace, OrthonormalModel model, Tensor input, Shrinkage shrinkage) {
    Tensor data =
        model
            .scalesOfNewData()
            .fromData(
                input, requireNonNullElse(meanOf(model), new double[1]), workspace.hostBudget());
    Precision precision = workspace.backend().precision();
    Survey survey = Survey.of(data, false, workspace);
    // The mean may be far larger than the data that it is subtracted from.
    double scale =
        (model.mean() == null ? survey : survey.merge(Survey.of(model.mean(), false, 1)))
            .scale(precision);
    HostValues values =
        new HostValues(
            Tensors.storage(Products.readableAlong(model.axes(), data, workspace.hostBudget())),
            meanOf(model),
            scale);
    Shrinkage scaled = Shrinkage.withCutoff(shrinkage.cutoff() * scale, shrinkage.exponent());
    try (LocalData tiles = LocalData.streamed(workspace, values, data.shape())) {
      return Products.collect(
          workspace,
          model.withSizes(data.shape(), 1),
          scale,
          output ->
              PassSplitter.multiply(
                  workspace, tiles, model.axes(), model.matrices(), false, scaled, output));
    }
  }

  /** Returns the data that has these cores, before any scales are undone. */
  static Tensor reconstruct(Workspace workspace, OrthonormalModel model, Tensor cores) {
    long[] shape = model.withSizes(cores.shape(), 0);
    WritableStorage result = Products.storageForExpanded(workspace, cores, shape);
    Products.expand(workspace, cores, model.axes(), model.matrices(), meanOf(model), result);
    return Tensors.of(result, shape);
  }

  static double @Nullable [] meanOf(OrthonormalModel model) {
    return model.mean() == null ? null : model.mean().toArray();
  }
}
