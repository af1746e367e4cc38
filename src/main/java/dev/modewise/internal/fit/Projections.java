package dev.modewise.internal.fit;

import dev.modewise.Precision;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Plan;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Takes data to cores and back with fixed factors. */
public final class Projections {
  private Projections() {}

  /** Returns the cores of data with the training data's order. */
  public static Tensor transform(
      Workspace workspace, ModelData model, Tensor data, Shrinkage shrinkage) {
    Precision precision = workspace.backend().precision();
    Survey survey = Survey.of(data, false, workspace);
    // The mean may be far larger than the data that it is subtracted from.
    double scale =
        (model.mean() == null ? survey : survey.merge(Survey.of(model.mean(), false, 1)))
            .scale(precision);
    HostValues values =
        new HostValues(
            Tensors.storage(forAxes(data, model.axes(), workspace.hostBudget())),
            meanOf(model),
            scale);
    Shrinkage scaled = Shrinkage.withCutoff(shrinkage.cutoff() * scale, shrinkage.exponent());
    try (LocalData input = LocalData.streamed(workspace, values, data.shape())) {
      return collect(
          workspace,
          model.withSizes(data.shape(), 1),
          scale,
          output ->
              Plan.multiply(
                  workspace, input, model.axes(), model.matrices(), false, scaled, output));
    }
  }

  public static Tensor reconstruct(Workspace workspace, ModelData model, Tensor cores) {
    long[] shape = model.withSizes(cores.shape(), 0);
    WritableStorage result = storageForExpanded(workspace, cores, shape);
    expand(workspace, cores, model.axes(), model.matrices(), meanOf(model), result);
    return Tensors.of(result, shape);
  }

  /** Returns room for {@link #expand}: float32 only if the input is, and so is within its range. */
  public static WritableStorage storageForExpanded(
      Workspace workspace, Tensor input, long[] shape) {
    boolean narrow = workspace.isFloat32() && input.elementType() == ElementType.FLOAT32;
    return Storages.forOutput(
        narrow ? ElementType.FLOAT32 : ElementType.FLOAT64,
        Shapes.checkedSize(shape),
        workspace.hostBudget());
  }

  /** Writes a tensor times matrices, each new size by old size, plus a mean. */
  public static void expand(
      Workspace workspace,
      Tensor cores,
      int[] axes,
      List<Matrix> matrices,
      double @Nullable [] mean,
      WritableStorage result) {
    double scale = Survey.of(cores, false, workspace).scale(workspace.backend().precision());
    long[] shape = cores.shape();
    for (int i = 0; i < axes.length; i++) {
      shape[axes[i]] = matrices.get(i).rows();
    }
    try (LocalData input =
            LocalData.streamed(
                workspace,
                new HostValues(
                    Tensors.storage(forAxes(cores, axes, workspace.hostBudget())), null, scale),
                cores.shape());
        LocalData output =
            LocalData.streamed(workspace, new HostValues(result, mean, scale), shape)) {
      Plan.multiply(workspace, input, axes, matrices, true, Shrinkage.NONE, output);
    }
  }

  /** Returns what a pass writes, unscaled, in host memory or spilled. */
  public static Tensor collect(
      Workspace workspace, long[] shape, double scale, Consumer<LocalData> pass) {
    WritableStorage storage =
        Storages.forOutput(
            scale == 1 ? workspace.type() : ElementType.FLOAT64,
            Shapes.size(shape),
            workspace.hostBudget());
    try (LocalData output =
        LocalData.streamed(workspace, new HostValues(storage, null, scale), shape)) {
      pass.accept(output);
    }
    return Tensors.of(storage, shape);
  }

  /** A product along axis 0 reads a little of every sample at a time. */
  static Tensor forAxes(Tensor data, int[] axes, long budget) {
    return Arrays.stream(axes).anyMatch(axis -> axis == 0)
        ? Tensors.withRandomAccess(data, budget)
        : data;
  }

  static double @Nullable [] meanOf(ModelData model) {
    return model.mean() == null ? null : model.mean().toArray();
  }
}
