package dev.modewise.internal.labels;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Entrywise;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Reordering;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Lays a mask out like its data. */
public final class Masks {
  private Masks() {}

  /**
   * Returns a mask of the data's shape that holds only 0 and 1. A labelled mask may have its axes
   * and labels in any order, may list only the entries that it flags, and is repeated along the
   * axes that it lacks.
   */
  private static Tensor matched(Tensor mask, Tensor data, long budget) {
    Layout layout = Layout.of(data);
    boolean listsPlaces = !mask.labels().isEmpty() || Tensors.origin(mask).indexBase() != null;
    checkValues(mask, listsPlaces);
    layout.checkGroupsOf(mask);
    if (!listsPlaces && Arrays.equals(mask.shape(), data.shape())) {
      return mask;
    }
    return layout
        .byColumns(mask, (flat, rows) -> byLabels(rows, flat, budget), budget)
        .orElseGet(() -> byLabels(layout.withSameIndices(mask, budget), layout, budget));
  }

  /**
   * As {@link #matched}, with the data's labels and origin, so that it can be moved as the data is.
   */
  public static Tensor labelledLike(Tensor mask, Tensor data, long budget) {
    return Tensors.withOrigin(
        matched(mask, data, budget).withLabels(data.labels()), Tensors.origin(data));
  }

  /** Where a mask lists places, those that it leaves out are read as NaN. */
  private static void checkValues(Tensor mask, boolean mayHaveGaps) {
    Tensors.storage(mask).checkReadableWhole();
    ValueReader reader = new ValueReader();
    double[] marks = new double[ValueReader.RUN];
    for (long at = 0; at < mask.size(); at += marks.length) {
      int count = (int) Math.min(marks.length, mask.size() - at);
      reader.read(Tensors.storage(mask), at, marks, count);
      for (int i = 0; i < count; i++) {
        if (marks[i] * (1 - marks[i]) != 0 && !(mayHaveGaps && Double.isNaN(marks[i]))) {
          throw new InvalidInputException(
              "The mask holds "
                  + marks[i]
                  + " at index "
                  + Arrays.toString(Shapes.indexOf(at + i, mask.shape()))
                  + "; give 1 or true for missing entries, and 0 or false for the others.");
        }
      }
    }
  }

  private static Tensor byLabels(Tensor mask, Layout data, long budget) {
    long[] shape = data.sizes();
    List<AxisLabels> own = Matching.forEachAxis(mask.labels(), mask.order());
    int[] axes = Matching.axes(Matching.forEachAxis(data.labels(), shape.length), own);
    if (Matching.unused(axes, mask.order()).length > 0) {
      throw otherShape(mask, shape);
    }
    int[][] sources = new int[shape.length][];
    for (int axis = 0; axis < shape.length; axis++) {
      sources[axis] =
          axes[axis] == Matching.ABSENT
              ? new int[(int) shape[axis]]
              : sourcesOf(mask, axes[axis], data, axis);
    }
    boolean inPlace =
        mask.order() == shape.length
            && IntStream.range(0, shape.length)
                .allMatch(
                    axis ->
                        axes[axis] == axis
                            && Arrays.equals(
                                sources[axis],
                                IntStream.range(0, (int) mask.size(axis)).toArray()));
    if (inPlace && !Entrywise.hasGaps(mask)) {
      return mask;
    }
    Tensor result =
        Permutation.apply(
                asBytes(mask, budget),
                Arrays.stream(axes).filter(axis -> axis != Matching.ABSENT).toArray(),
                budget)
            .reshape(
                Arrays.stream(axes)
                    .mapToLong(axis -> axis == Matching.ABSENT ? 1 : mask.size(axis))
                    .toArray());
    for (int axis = shape.length - 1; axis >= 0; axis--) {
      result = Reordering.along(result, axis, sources[axis], 0, budget);
    }
    return result;
  }

  /** Returns, for each index of one of the data's axes, that of the mask's axis. */
  private static int[] sourcesOf(Tensor mask, int ownAxis, Layout data, int axis) {
    int size = Shapes.arrayLength(data.sizes()[axis]);
    List<String> own = Matching.forEachAxis(mask.labels(), mask.order()).get(ownAxis).labels();
    List<String> labels = data.labelsOf(axis).labels();
    if (labels.isEmpty() && !own.isEmpty()) {
      labels = positions(mask, data, size, own);
    }
    if (labels.isEmpty() || own.isEmpty()) {
      if (mask.size(ownAxis) != size) {
        throw otherShape(mask, data.sizes());
      }
      return IntStream.range(0, size).toArray();
    }
    int[] sources = Matching.indices(labels, own);
    int[] unknown = Matching.unused(sources, own.size());
    // A mask that covers all the data may well cover more. Otherwise an unknown label is likely
    // misspelt, and its entries would be fitted.
    if (unknown.length > 0 && own.size() - unknown.length < size) {
      throw new InvalidInputException(
          "On "
              + Matching.nameOf(axis, data.labelsOf(axis))
              + " the mask has "
              + Matching.quoted(own.get(unknown[0]), labels)
              + ", which the data lacks; give the mask the data's labels, or none.");
    }
    return sources;
  }

  /**
   * Returns the labels by which a table of indices names the positions of an axis that has no
   * labels; none if the mask is no such table.
   */
  private static List<String> positions(Tensor mask, Layout data, int size, List<String> own) {
    if (own.size() == size
        || mask.order() != data.sizes().length
        || !mask.labels().stream()
            .allMatch(
                axis -> axis.labels().stream().allMatch(label -> label.matches("\\d{1,9}")))) {
      return List.of();
    }
    boolean fromZero = mask.labels().stream().anyMatch(axis -> axis.labels().contains("0"));
    boolean fromOne =
        IntStream.range(0, mask.order())
            .anyMatch(axis -> mask.labels().get(axis).labels().contains("" + data.sizes()[axis]));
    Checks.require(
        fromZero || fromOne,
        "The mask lists indices, which could count from 0 or from 1, since the data has no labels. Add a row for the data's first entry, with the value 0.");
    return IntStream.range(0, size).mapToObj(i -> "" + (fromZero ? i : i + 1)).toList();
  }

  private static Tensor asBytes(Tensor mask, long budget) {
    WritableStorage bytes = Storages.forInput(ElementType.UINT8, mask.size(), budget);
    ValueWriter writer = new ValueWriter(bytes);
    for (long at = 0; at < mask.size(); at += ValueReader.RUN) {
      for (double mark :
          ValueReader.read(
              Tensors.storage(mask), at, (int) Math.min(ValueReader.RUN, mask.size() - at))) {
        writer.add(mark == 1 ? 1 : 0);
      }
    }
    writer.flush();
    return Tensors.of(bytes, mask.shape());
  }

  private static InvalidInputException otherShape(Tensor mask, long[] shape) {
    return new InvalidInputException(
        "The mask has shape "
            + Shapes.format(mask.shape())
            + ", but the data "
            + Shapes.format(shape)
            + "; give one entry for each of the data's, or give both the same axis names and labels.");
  }
}
