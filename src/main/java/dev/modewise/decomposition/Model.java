package dev.modewise.decomposition;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.Imputation;
import dev.modewise.internal.fit.Projections;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.model.ModelFile;
import dev.modewise.internal.model.Models;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A fitted decomposition. Immutable and thread-safe. Later releases may add kinds.
 *
 * <p>Each factor has orthonormal columns, ordered from the most energy to the least (the paper's
 * preset keeps its start's order), and each column's entry of largest size is positive.
 */
public abstract sealed class Model permits MpcaModel, TuckerModel {
  static {
    Models.install(Model::of, model -> model.data);
  }

  final ModelData data;

  Model(ModelData data) {
    this.data = data;
  }

  private static Model of(ModelData data) {
    return switch (data.method()) {
      case TUCKER -> new TuckerModel(data);
      case MPCA -> new MpcaModel(data);
      case SPARSE_MPCA -> new SparseMpcaModel(data);
    };
  }

  /**
   * Opens a model of any kind that this or an earlier release saved.
   *
   * @throws InvalidInputException if the file is missing, damaged, no model, or of a newer format
   */
  public static Model load(Path file) throws IOException {
    return load(file, Execution.defaults());
  }

  /** As {@link #load(Path)}. Cores beyond the execution's memory budget stay on disk. */
  public static Model load(Path file, Execution execution) throws IOException {
    return of(ModelFile.load(file, execution.memory()));
  }

  /** As {@link #load(Path)}, for a file that must hold the given kind of model. */
  public static <M extends Model> M load(Path file, Class<M> kind) throws IOException {
    Model model = load(file);
    Checks.require(
        kind.isInstance(model),
        file
            + " holds a "
            + model.getClass().getSimpleName()
            + ", not a "
            + kind.getSimpleName()
            + "; load it as that.");
    return kind.cast(model);
  }

  /**
   * Saves an NPZ archive that {@code numpy.load} opens. An existing file is replaced only by a
   * whole one.
   */
  public final void save(Path file) throws IOException {
    ModelFile.save(data, file);
  }

  /** Returns the factors, each of size by rank, in the order of {@link #modes}. */
  public final List<Tensor> factors() {
    return data.factors();
  }

  /** Returns the mode of each factor. */
  public final int[] modes() {
    return data.modes().stream().mapToInt(Integer::intValue).toArray();
  }

  /** Returns the number of columns of each factor. */
  public final int[] ranks() {
    return data.ranks();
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

  /** Returns the shape of the training data. */
  public final long[] dataShape() {
    return data.dataShape();
  }

  /** Returns the fit's options as text for people, sorted by name. */
  public final Map<String, String> options() {
    return Collections.unmodifiableMap(new TreeMap<>(data.fit().options()));
  }

  /** Returns the labels of the training data's axes, or an empty list. */
  public final List<AxisLabels> labels() {
    return data.labels();
  }

  /**
   * Returns ‖X − X̂‖ / ‖X − mean‖ over the observed training entries; without centring, the mean is
   * 0.
   */
  public final double relativeError() {
    return data.fit().relativeError();
  }

  /** Returns one minus the square of {@link #relativeError}. */
  public final double explainedVariance() {
    return data.explainedVariance();
  }

  /** Returns one entry for each sweep. */
  public final List<Progress> history() {
    return data.fit().history();
  }

  /** Returns why the sweeps ended. */
  public final StopReason stopReason() {
    return data.fit().stopReason();
  }

  /** Returns what the fit has to say about its options and its result, as sentences. */
  public final List<String> warnings() {
    return data.fit().warnings();
  }

  /** Returns the back end that ran the fit: "cpu", "cuda" or "spark". */
  public final String backend() {
    return data.fit().backend();
  }

  /** Returns, for people, the name of the device that ran the fit and why it was chosen. */
  public final String device() {
    return data.fit().device();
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
        input,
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
   * #transform}. The shape is as there.
   *
   * @param mask 1 where an entry is missing, or null; NaN entries are missing in any case
   */
  public final Tensor impute(Tensor input, @Nullable Tensor mask, Execution execution) {
    Tensor filled =
        apply(
            input,
            0,
            execution,
            (workspace, batch) ->
                Imputation.complete(
                    workspace,
                    data,
                    batch,
                    mask != null && Arrays.equals(mask.shape(), input.shape())
                        ? mask.reshape(batch.shape())
                        : mask));
    return filled.withLabels(input.labels());
  }

  /**
   * Returns the training data as the model has it.
   *
   * @throws InvalidInputException if the model was fitted on Spark, where the cores stay
   */
  public final Tensor reconstruct() {
    return reconstruct(core());
  }

  /** As {@link #reconstruct(Tensor, Execution)} with the default execution. */
  public final Tensor reconstruct(Tensor cores) {
    return reconstruct(cores, Execution.defaults());
  }

  /** Returns cores times the factors, plus the mean if there is one. */
  public final Tensor reconstruct(Tensor cores, Execution execution) {
    return apply(
        cores, 1, execution, (workspace, batch) -> Projections.reconstruct(workspace, data, batch));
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
                  : ". Give whole cores, as transform returns them without a feature count."));
    }
    if (side == 0) {
      ModelLabels.checkAgreement(data, input, single ? 1 : 0);
    }
    try (Workspace workspace = new Workspace(execution, (double) batch.size())) {
      Tensor result = map.apply(workspace, batch);
      return single
          ? result.reshape(Shapes.withoutFirst(result.shape()))
          : result.withLabels(ModelLabels.of(data, input.labels(), side == 1));
    }
  }

  @Override
  public final String toString() {
    return data.method().label()
        + " model of "
        + Shapes.format(data.dataShape())
        + " with ranks "
        + Arrays.toString(ranks())
        + ", relative error "
        + Text.number(relativeError(), 4);
  }
}
