package dev.modewise.internal.labels;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Origin;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Reordering;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.DateSpelling;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Brings new data into a model's order. It is read as the training data was, and its axes and
 * entries are found by their names and labels. A shape that still does not suit is left for the
 * caller to refuse.
 */
public record Alignment(Layout training, long budget) {
  /** Returns data that must have all the labels, unless it is sparse. */
  public Tensor ofComplete(Tensor data) {
    return of(data, null);
  }

  /** Returns data in which the labels that it lacks are missing. */
  public Tensor ofGappy(Tensor data) {
    return of(data, Double.NaN);
  }

  /** Returns the mask of such data, which is first matched to the data as it was given. */
  public Tensor ofMask(Tensor mask, Tensor data) {
    return of(Masks.labelledLike(mask, data, budget), 0.0);
  }

  /**
   * Returns data for a fit that goes on from the model. Its factors are matched by labels, which
   * reshaped columns and bare indices lack, so those must be laid out as the model's were.
   */
  public Tensor ofContinued(Tensor data) {
    Origin origin = Tensors.origin(data);
    if (!origin.columns().isEmpty()
        && origin.sampleShape().equals(training.origin().sampleShape())) {
      return training
          .byColumns(data, (flat, rows) -> new Alignment(flat, budget).ofComplete(rows), budget)
          .map(
              sorted -> Tensors.withOrigin(sorted, origin.withColumns(training.origin().columns())))
          .orElse(data);
    }
    Tensor padded = withSameIndices(data);
    return Arrays.equals(padded.shape(), data.shape())
        ? data
        : Tensors.withOrigin(padded, origin.withIndexBase(training.origin().indexBase()));
  }

  private Tensor of(Tensor given, @Nullable Double absent) {
    if (given.labels().isEmpty() && Tensors.origin(given).equals(Origin.PLAIN)) {
      return given;
    }
    training.checkGroupsOf(given);
    Tensor data = withSamplesFirst(given);
    return training
        .byColumns(data, (flat, rows) -> new Alignment(flat, budget).of(rows, absent), budget)
        .orElseGet(() -> byLabels(byNames(withSampleShape(withSameIndices(data))), absent));
  }

  /**
   * Moves the axis that counted the training file's samples to the front, if this file needs that
   * too.
   */
  private Tensor withSamplesFirst(Tensor data) {
    int axis = requireNonNullElse(training.origin().sampleAxis(), 0);
    Origin origin = Tensors.origin(data);
    boolean flat = data.order() == 2 && training.sampleShape().length > 0;
    if (axis == 0
        || axis >= data.order()
        || origin.sampleAxis() != null
        || !origin.sampleShape().isEmpty()
        || !(flat || data.order() == training.sizes().length)
        || isNamedLikeTraining(data)) {
      return data;
    }
    int[] order = Shapes.movedAxes(data.order(), axis, 0);
    boolean suitsAsItIs = suits(data.shape(), origin);
    if (!suits(Shapes.select(data.shape(), order), origin)) {
      return data;
    }
    Checks.require(
        !suitsAsItIs,
        "The training data had its samples on axis "
            + axis
            + " of its file, and this file's shape suits that as well as axis 0. Give --sample-axis "
            + axis
            + " or --sample-axis 0 (ReadOptions.withSampleAxis).");
    return Tensors.withOrigin(Permutation.apply(data, order, budget), origin.withSampleAxis(axis));
  }

  /** A file of coordinates may end before an axis does. */
  private boolean suits(long[] shape, Origin origin) {
    long[] sizes = training.sizes();
    return training.admits(shape)
        || isFlat(shape)
        || (origin.indexBase() != null
            && shape.length == sizes.length
            && IntStream.range(0, shape.length)
                .allMatch(axis -> sizes[axis] == 0 || shape[axis] <= sizes[axis]));
  }

  private boolean isFlat(long[] shape) {
    return shape.length == 2
        && training.sampleShape().length > 0
        && shape[1] == Shapes.size(training.sampleShape());
  }

  private boolean isNamedLikeTraining(Tensor data) {
    String name = training.labelsOf(0).name();
    return !name.isEmpty() && data.labels().stream().anyMatch(axis -> axis.name().equals(name));
  }

  /**
   * Without the training file's base, a file that has no index 0 could be shifted by one, so it
   * must have the right shape by itself.
   */
  private Tensor withSameIndices(Tensor data) {
    return training.origin().indexBase() != null
            || Objects.equals(Tensors.origin(data).indexBase(), 0)
        ? training.withSameIndices(data, budget)
        : data;
  }

  private Tensor withSampleShape(Tensor data) {
    return isFlat(data.shape()) && !training.admits(data.shape())
        ? FlatSamples.shaped(data, training.sampleShape(), budget)
        : data;
  }

  /** Returns the model's axes that the data has, which for one sample alone leaves out axis 0. */
  private List<AxisLabels> axesOf(Tensor data) {
    int order = training.sizes().length;
    int skipped = order - data.order();
    boolean comparable =
        !data.labels().isEmpty()
            && !training.labels().isEmpty()
            && (skipped == 0 || (skipped == 1 && training.sizes()[0] == 0));
    return comparable ? training.labels().subList(skipped, order) : List.of();
  }

  private Tensor byNames(Tensor data) {
    List<AxisLabels> wanted = axesOf(data);
    return wanted.isEmpty()
        ? data
        : Permutation.apply(data, Matching.axes(wanted, data.labels()), budget);
  }

  private Tensor byLabels(Tensor data, @Nullable Double absent) {
    List<AxisLabels> wanted = axesOf(data);
    int skipped = training.sizes().length - data.order();
    Tensor result = data;
    for (int axis = 0; axis < wanted.size(); axis++) {
      List<String> trained = wanted.get(axis).labels();
      List<String> present = data.labels().get(axis).labels();
      if (training.sizes()[axis + skipped] > 0
          && !trained.isEmpty()
          && !present.isEmpty()
          && !trained.equals(present)
          && !wereRawTimes(trained, present)) {
        int[] sources =
            sourcesOf(
                axis + skipped, present, absent != null || SparseStorage.of(result).isPresent());
        List<AxisLabels> labels = new ArrayList<>(result.labels());
        labels.set(axis, wanted.get(axis));
        result =
            Reordering.along(result, axis, sources, requireNonNullElse(absent, 0.0), budget)
                .withLabels(labels);
      }
    }
    return result;
  }

  /**
   * Version 0.2.0 kept a file's times as the numbers that stand for them. Its models can only be
   * matched to dates by position, as they were then.
   */
  private boolean wereRawTimes(List<String> trained, List<String> present) {
    return training.origin().equals(Origin.UNRECORDED)
        && trained.size() == present.size()
        && trained.stream()
            .allMatch(label -> label.matches("[-+.eE\\d]+") && DateSpelling.iso(label) == null)
        && present.stream().allMatch(label -> label.matches("-?\\d+[-:]\\d\\d.*"));
  }

  private int[] sourcesOf(int axis, List<String> present, boolean mayLack) {
    List<String> trained = training.labelsOf(axis).labels();
    String place = Matching.nameOf(axis, training.labelsOf(axis));
    int[] sources = Matching.indices(trained, present);
    int[] unknown = Matching.unused(sources, present.size());
    if (unknown.length > 0) {
      throw new InvalidInputException(
          "On "
              + place
              + " this data has "
              + Matching.quoted(present.get(unknown[0]), trained)
              + ", which the training data lacked; remove it, or spell it as it was there.");
    }
    for (int i = 0; i < sources.length && !mayLack; i++) {
      if (sources[i] == Matching.ABSENT) {
        throw new InvalidInputException(
            "On "
                + place
                + " the training data had "
                + Text.quote(trained.get(i))
                + ", which this data lacks; give the same labels, in any order, or use --missing impute.");
      }
    }
    return sources;
  }
}
