package dev.modewise.decomposition;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.model.ModelContent;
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
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.TreeMap;

/**
 * A fitted model of any kind: its factors, how well it fits, and how it came about. {@link Model}
 * is the kind with orthonormal factors and a core, and {@link CpModel} the other. Immutable and
 * thread-safe. Later releases may add kinds.
 */
public abstract sealed class Decomposition permits CpModel, Model {
  private final ModelContent<?> content;

  Decomposition(ModelContent<?> content) {
    this.content = content;
  }

  /** The rest of the library calls this through {@code internal.access}. */
  static Decomposition of(ModelContent<?> content) {
    return Methods.wrap(content);
  }

  /**
   * Opens a model of any kind that this or an earlier release saved.
   *
   * @throws InvalidInputException if the file is missing, damaged, no model, or of a newer format
   */
  public static Decomposition load(Path file) throws IOException {
    return load(file, Execution.defaults());
  }

  /** As {@link #load(Path)}. Arrays beyond the execution's memory budget stay on disk. */
  public static Decomposition load(Path file, Execution execution) throws IOException {
    return Methods.load(file, execution.memory());
  }

  static <D extends Decomposition> D load(Path file, Execution execution, Class<D> kind)
      throws IOException {
    Decomposition model = load(file, execution);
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
    Methods.save(content, file);
  }

  /**
   * Returns the method's name as the command line and the model file spell it, such as "tucker".
   */
  public final String method() {
    return content.method().label();
  }

  /** Returns the factors, each of size by rank, in the order of {@link #modes}. */
  public final List<Tensor> factors() {
    return content.factors();
  }

  /** Returns the mode of each factor. */
  public final int[] modes() {
    return content.modes().stream().mapToInt(Integer::intValue).toArray();
  }

  /** Returns the number of columns of each factor. */
  public final int[] ranks() {
    return content.ranks();
  }

  /** Returns the shape of the training data. */
  public final long[] dataShape() {
    return content.dataShape();
  }

  /** Returns the fit's options as text for people, sorted by name. */
  public final Map<String, String> options() {
    return Collections.unmodifiableMap(new TreeMap<>(content.fit().options()));
  }

  /** Returns the labels of the training data's axes, or an empty list. */
  public final List<AxisLabels> labels() {
    return content.labels();
  }

  /**
   * Returns ‖X − X̂‖ / ‖X − mean‖ over the observed training entries; without centring, the mean is
   * 0.
   */
  public final double relativeError() {
    return content.fit().relativeError();
  }

  /** Returns one minus the square of {@link #relativeError}. */
  public final double explainedVariance() {
    return content.explainedVariance();
  }

  /** Returns one entry for each sweep. */
  public final List<Progress> history() {
    return content.fit().history();
  }

  /** Returns why the sweeps ended. */
  public final StopReason stopReason() {
    return content.fit().stopReason();
  }

  /** Returns what the fit has to say about its options and its result, as sentences. */
  public final List<String> warnings() {
    return content.fit().warnings();
  }

  /** Returns the back end that ran the fit: "cpu", "cuda" or "spark". */
  public final String backend() {
    return content.fit().backend();
  }

  /** Returns, for people, the name of the device that ran the fit and why it was chosen. */
  public final String device() {
    return content.fit().device();
  }

  /** Returns the training data as the model has it. */
  public abstract Tensor reconstruct();

  @Override
  public final String toString() {
    return method()
        + " model of "
        + Shapes.format(dataShape())
        + " with ranks "
        + Arrays.toString(ranks())
        + ", relative error "
        + Text.number(relativeError(), 4);
  }

  /**
   * Returns the relative error on the entries that {@link Estimator#withHoldout} set aside, if it
   * did.
   */
  public final OptionalDouble holdoutError() {
    return Scan.optional(content.fit().holdoutError());
  }

  /** Returns the comparison of ranks that chose this model, if there was one. */
  public final Optional<Scan> scan() {
    return Optional.ofNullable(content.fit().validation().scan()).map(Scan::new);
  }
}
