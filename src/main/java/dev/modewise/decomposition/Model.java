package dev.modewise.decomposition;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.tucker.OrthonormalMapping;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;

/**
 * A fitted Tucker or MPCA model: orthonormal factors and a core. Immutable and thread-safe. Later
 * releases may add kinds.
 *
 * <p>Each factor has orthonormal columns, ordered from the most energy to the least (the paper's
 * preset keeps its start's order), and each column's entry of largest size is positive.
 *
 * <p>{@link #transform} gives cores: the training mean, if any, is subtracted and the rest
 * projected. MPCA takes samples on axis 0, or one sample alone. A sparse model then thresholds, as
 * {@link SparseMpcaModel#coreCutoff} describes.
 */
public abstract sealed class Model extends Decomposition permits MpcaModel, TuckerModel {
  private static final long serialVersionUID = 1L;

  final transient OrthonormalModel data;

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

  /** As {@link #load(Path)}, from all that is left in a stream. The stream stays open. */
  public static Model load(InputStream in) throws IOException {
    return load(in, Model.class);
  }

  /**
   * Returns the core; for MPCA, the training samples' cores, samples first.
   *
   * @throws InvalidInputException if the cores were dropped, or stayed on Spark
   */
  public final Tensor core() {
    return OrthonormalMapping.trainingCores(data);
  }

  @Override
  public Model withoutTrainingData() {
    return (Model) super.withoutTrainingData();
  }
}
