package dev.modewise.internal.pass;

import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Multiplies whole tensors by fixed matrices, and brings the results of passes to the host. */
public final class Products {
  private Products() {}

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
    Storage stored = Tensors.storage(readableAlong(axes, cores, workspace.hostBudget()));
    try (LocalData input =
            LocalData.streamed(workspace, new HostValues(stored, null, scale), cores.shape());
        LocalData output =
            LocalData.streamed(workspace, new HostValues(result, mean, scale), shape)) {
      PassSplitter.multiply(workspace, input, axes, matrices, true, Shrinkage.NONE, output);
    }
  }

  /** Returns what a pass writes, divided by the scale, in host memory or spilled. */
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

  /**
   * Returns the tensor, or a copy if products along these axes would read it slowly: one along axis
   * 0 reads a little of every sample at a time.
   */
  public static Tensor readableAlong(int[] axes, Tensor data, long budget) {
    return Arrays.stream(axes).anyMatch(axis -> axis == 0)
        ? Tensors.withRandomAccess(data, budget)
        : data;
  }
}
