package dev.modewise.decomposition;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.tucker.Completion;
import dev.modewise.internal.tucker.Projections;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A fitted Tucker or MPCA model: orthonormal factors and a core. Immutable and thread-safe. Later
 * releases may add kinds.
 *
 * <p>Each factor has orthonormal columns, ordered from the most energy to the least (the paper's
 * preset keeps its start's order), and each column's entry of largest size is positive.
 */
public abstract sealed class Model extends Decomposition permits MpcaModel, TuckerModel {
  final OrthonormalModel data;

  Model(OrthonormalModel data) {
    super(data);
    this.data = data;
  }

  /**
   * Opens a Tucker, MPCA or sparse MPCA model that this or an earlier release saved.
   *
   * @throws InvalidInputException if the file is missing, damaged, no such model, or of a newer
   *     format
   */
  public static Model load(Path file) throws IOException {
    return load(file, Execution.defaults());
  }

  /** As {@link #load(Path)}. Cores beyond the execution's memory budget stay on disk. */
  public static Model load(Path file, Execution execution) throws IOException {
    return load(file, execution, Model.class);
  }

  /** As {@link #load(Path)}, for a file that must hold the given kind of model. */
  public static <M extends Model> M load(Path file, Class<M> kind) throws IOException {
    return load(file, Execution.defaults(), kind);
  }

  /**
   * Returns the core; for MPCA, the training samples' cores, samples first.
   *
   * @throws InvalidInputException if the model was fitted on Spark, where the cores stay
   */
  public final Tensor core() {
    Tensor core = data.core();
    if (core == null) {
      throw new InvalidInputException(
          "This model was fitted on Spark and holds no training cores; get cores with transform.");
    }
    return core.withLabels(ModelLabels.of(data, data.labels(), false));
  }

  /** As {@link #transform(Tensor, Execution)} with the default execution. */
  public final Tensor transform(Tensor input) {
    return transform(input, Execution.defaults());
  }

  /**
   * Returns the cores of new data: the training mean, if any, is subtracted and the rest projected.
   * MPCA takes samples on axis 0, or one sample alone. A sparse model then thresholds, as {@link
   * SparseMpcaModel#coreCutoff} describes.
   *
   * @throws InvalidInputException if the shape does not suit the factors, or a value is not finite
   */
  public final Tensor transform(Tensor input, Execution execution) {
    return apply(
        alignment(execution).ofComplete(input),
        0,
        execution,
        (workspace, batch) -> Projections.transform(workspace, data, batch, data.coreShrinkage()));
  }

  /** As {@link #impute(Tensor, Tensor, Execution)} with no mask and the default execution. */
  public final Tensor impute(Tensor input) {
    return impute(input, null, Execution.defaults());
  }

  /**
   * Returns data in which the missing entries hold the model's estimates, ready for {@link
   * #transform}. The shape is as there, and labelled entries come in the model's order.
   *
   * @param mask 1 where an entry is missing, or null; NaN entries are missing in any case
   */
  public final Tensor impute(Tensor input, @Nullable Tensor mask, Execution execution) {
    Tensor aligned = alignment(execution).ofGappy(input);
    Tensor marks = alignment(execution).ofMask(mask, input);
    Tensor filled =
        apply(
            aligned,
            0,
            execution,
            (workspace, batch) ->
                Completion.of(
                    workspace,
                    data,
                    batch,
                    marks != null && Arrays.equals(marks.shape(), aligned.shape())
                        ? marks.reshape(batch.shape())
                        : marks));
    return filled.withLabels(aligned.labels());
  }

  private Alignment alignment(Execution execution) {
    return new Alignment(data.labels(), data.axes(), execution.memory());
  }

  /**
   * Returns the training data as the model has it.
   *
   * @throws InvalidInputException if the model was fitted on Spark, where the cores stay
   */
  @Override
  public final Tensor reconstruct() {
    return reconstruct(core());
  }

  /** As {@link #reconstruct(Tensor, Execution)} with the default execution. */
  public final Tensor reconstruct(Tensor cores) {
    return reconstruct(cores, Execution.defaults());
  }

  /**
   * Returns cores times the factors, plus the mean if there is one. An MPCA model also takes the
   * output of {@link MpcaModel#features}, unless that has the shape of cores.
   */
  public final Tensor reconstruct(Tensor cores, Execution execution) {
    return apply(
        this instanceof MpcaModel mpca && mpca.areFeatures(cores)
            ? mpca.coresFromFeatures(cores, execution)
            : cores,
        1,
        execution,
        (workspace, batch) -> Projections.reconstruct(workspace, data, batch));
  }

  /** Checks the input against the factors' rows (side 0) or columns (side 1), and applies a map. */
  final Tensor apply(
      Tensor input, int side, Execution execution, BiFunction<Workspace, Tensor, Tensor> map) {
    int order = data.dataShape().length;
    boolean single = data.method().hasSamples() && input.order() == order - 1;
    Tensor batch = single ? input.reshape(Shapes.prepend(1, input.shape())) : input;
    if (batch.order() != order
        || !Arrays.equals(batch.shape(), data.withSizes(batch.shape(), side))) {
      String expected =
          Arrays.stream(data.withSizes(new long[order], side))
              .mapToObj(size -> size == 0 ? "N" : "" + size)
              .collect(Collectors.joining("x"));
      throw new InvalidInputException(
          "The model takes "
              + (side == 0 ? "data" : "cores")
              + " of shape "
              + expected
              + ", not "
              + Shapes.format(input.shape())
              + (side == 0
                  ? ". Check the input's axes, as set by --sample-axis and --reshape (ReadOptions)."
                  : ". Give what transform returns."));
    }

    try (Workspace workspace = new Workspace(execution, (double) batch.size())) {
      Tensor result = map.apply(workspace, batch);
      return single
          ? result.reshape(Shapes.withoutFirst(result.shape()))
          : result.withLabels(ModelLabels.of(data, input.labels(), side == 1));
    }
  }
}
