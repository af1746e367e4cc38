package dev.modewise.decomposition;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.cp.CpContent;
import dev.modewise.internal.cp.Diagnostics;
import dev.modewise.internal.cp.Scores;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Weights and factors fitted by {@link Cp}. Immutable and thread-safe.
 *
 * <p>Every column is a unit vector, and the components go from the heaviest down. Each column's
 * entry of largest size is positive, except in the first mode that may be negative, which takes the
 * component's sign. Axis 0 counts the samples.
 */
public final class CpModel extends Decomposition {
  private final CpContent data;

  CpModel(CpContent data) {
    super(data);
    this.data = data;
  }

  /**
   * Opens a CP model that this or an earlier release saved.
   *
   * @throws InvalidInputException if the file is missing, damaged, no CP model, or of a newer
   *     format
   */
  public static CpModel load(Path file) throws IOException {
    return load(file, Execution.defaults());
  }

  /** As {@link #load(Path)}. Arrays beyond the execution's memory budget stay on disk. */
  public static CpModel load(Path file, Execution execution) throws IOException {
    return load(file, execution, CpModel.class);
  }

  /** Returns the components' weights, descending. */
  public double[] weights() {
    return data.weights().toArray();
  }

  /**
   * Returns the core consistency in per cent: near 100 if the components do not interact, as CP
   * assumes, and low or negative if there are too many. It is empty for a matrix, or if
   * rank<sup>order</sup> is too large to work with.
   */
  public OptionalDouble coreConsistency() {
    return Scan.optional(data.findings().coreConsistency());
  }

  /** Returns the number of starts. */
  public int starts() {
    return data.findings().starts();
  }

  /** Returns how many starts found these components, the best one included. */
  public int startsAgreed() {
    return data.findings().startsAgreed();
  }

  /** Returns each training sample's squared error, as a share of all the data's squared norm. */
  public double[] sampleResiduals() {
    return data.sampleResiduals().toArray();
  }

  /**
   * Returns each training sample's leverage: how much of the model it alone decides, from 0 to 1.
   */
  public double[] sampleLeverages() {
    return Diagnostics.leverages(Matrix.of(data.factors().get(0)));
  }

  /** As {@link #transform(Tensor, Execution)} with the default execution. */
  public Tensor transform(Tensor samples) {
    return transform(samples, Execution.defaults());
  }

  /**
   * Returns the scores of new samples, or of one sample alone: how much of each component they
   * hold, with the other modes' factors fixed. A training sample's are its row of the first factor
   * times the weights, and times its scale if axis 0 was standardised. They are non-negative if
   * that factor had to be.
   *
   * @throws InvalidInputException if the shape does not suit the factors, or a value is not finite
   */
  public Tensor transform(Tensor samples, Execution execution) {
    return scores(samples, null, false, execution);
  }

  /**
   * As {@link #transform(Tensor, Execution)}, from the observed entries alone. A sample with none
   * gets NaN.
   *
   * @param mask 1 where an entry is missing, or null; NaN entries are missing in any case
   */
  public Tensor transformWithMissing(Tensor samples, @Nullable Tensor mask, Execution execution) {
    return scores(samples, mask, true, execution);
  }

  private Tensor scores(
      Tensor given, @Nullable Tensor givenMask, boolean withGaps, Execution execution) {
    Alignment alignment =
        new Alignment(
            labels(), IntStream.range(1, dataShape().length).toArray(), execution.memory());
    Tensor input = withGaps ? alignment.ofGappy(given) : alignment.ofComplete(given);
    Tensor mask = alignment.ofMask(givenMask, given);
    long[] sampleShape = Shapes.withoutFirst(dataShape());
    boolean single = input.order() == sampleShape.length;
    Tensor batch = single ? input.reshape(Shapes.prepend(1, input.shape())) : input;
    Checks.require(
        batch.order() > 0 && Arrays.equals(Shapes.withoutFirst(batch.shape()), sampleShape),
        "The model takes data of shape Nx"
            + Shapes.format(sampleShape)
            + ", not "
            + Shapes.format(input.shape())
            + ". Check the input's axes, as set by --sample-axis and --reshape (ReadOptions).");

    try (Workspace workspace = new Workspace(execution, (double) batch.size())) {
      Tensor scores =
          Scores.of(
              workspace,
              data,
              batch,
              mask != null && Arrays.equals(mask.shape(), input.shape())
                  ? mask.reshape(batch.shape())
                  : mask,
              withGaps);
      return single
          ? scores.reshape(scores.size())
          : scores.withLabels(
              input.labels().isEmpty()
                  ? List.of()
                  : List.of(input.labels().get(0), new AxisLabels("component", List.of())));
    }
  }

  @Override
  public Tensor reconstruct() {
    return reconstruct(Execution.defaults());
  }

  /**
   * As {@link #reconstruct()}. A result beyond the execution's memory budget goes to a temporary
   * file.
   */
  public Tensor reconstruct(Execution execution) {
    Tensor scaled =
        Scores.expand(
            data, Matrix.of(data.factors().get(0)).scaleColumns(weights()), execution.memory());
    return data.scales().toData(scaled, execution.memory()).withLabels(labels());
  }

  /** As {@link #reconstruct(Tensor, Execution)} with the default execution. */
  public Tensor reconstruct(Tensor scores) {
    return reconstruct(scores, Execution.defaults());
  }

  /**
   * Returns the samples that have these scores, which are shaped as {@link #transform} returns
   * them.
   */
  public Tensor reconstruct(Tensor scores, Execution execution) {
    long rank = data.weights().size();
    Checks.require(
        (scores.order() == 1 || scores.order() == 2) && scores.size(-1) == rank,
        "The model takes scores of shape Nx"
            + rank
            + ", not "
            + Shapes.format(scores.shape())
            + ". Give what transform returns.");
    Tensor samples =
        data.scales()
            .forAnySamples()
            .toData(
                Scores.expand(
                    data,
                    Matrix.of(scores.reshape(scores.size() / rank, rank)),
                    execution.memory()),
                execution.memory());
    if (scores.order() == 1) {
      return samples.reshape(Shapes.withoutFirst(samples.shape()));
    }
    List<AxisLabels> labels = new ArrayList<>(labels());
    if (!labels.isEmpty()) {
      labels.set(
          0,
          scores.labels().isEmpty()
              ? new AxisLabels(labels.get(0).name(), List.of())
              : scores.labels().get(0));
    }
    return samples.withLabels(labels);
  }
}
