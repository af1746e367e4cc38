package dev.modewise.internal.labels;

import dev.modewise.internal.storage.Origin;
import dev.modewise.internal.storage.Reordering;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/**
 * How a first input is laid out, so that a second can be read in the same way.
 *
 * @param sizes that of each axis, or 0 where the second input may have any
 * @param labels for each axis, or none
 */
@SuppressWarnings("ArrayRecordComponent")
public record Layout(long[] sizes, List<AxisLabels> labels, Origin origin) {
  public static Layout of(Tensor tensor) {
    return new Layout(tensor.shape(), tensor.labels(), Tensors.origin(tensor));
  }

  AxisLabels labelsOf(int axis) {
    return Matching.forEachAxis(labels, sizes.length).get(axis);
  }

  /** Returns the layout of the rows that the samples were read from. */
  Layout flat() {
    return new Layout(
        new long[] {sizes[0], origin.columns().size()},
        List.of(labelsOf(0), new AxisLabels("", origin.columns())),
        Origin.PLAIN);
  }

  long[] sampleShape() {
    return origin.sampleShape().stream().mapToLong(Long::longValue).toArray();
  }

  /**
   * Whether a shape has the sizes that are fixed, with axis 0 or, for one sample alone, without it.
   */
  boolean admits(long[] shape) {
    int skipped = sizes.length - shape.length;
    return (skipped == 0 || (skipped == 1 && sizes[0] == 0))
        && IntStream.range(0, shape.length)
            .allMatch(axis -> sizes[axis + skipped] == 0 || sizes[axis + skipped] == shape[axis]);
  }

  /**
   * Matches the named columns of flat samples, whether or not they have been given their shape.
   *
   * @param matcher brings a second input into a layout
   * @return nothing if either input has no such names
   */
  Optional<Tensor> byColumns(
      Tensor second, BiFunction<Layout, Tensor, Tensor> matcher, long budget) {
    Tensor flat =
        Tensors.origin(second).columns().isEmpty() ? second : FlatSamples.flattened(second);
    if (origin.columns().isEmpty()
        || flat.order() != 2
        || flat.labels().isEmpty()
        || !namesColumns(flat.labels().get(1).labels())) {
      return Optional.empty();
    }
    return Optional.of(
        FlatSamples.shaped(
            Tensors.withOrigin(matcher.apply(flat(), flat), Origin.PLAIN), sampleShape(), budget));
  }

  /**
   * Whole rows under unknown names must be refused, unless either input only numbers its columns.
   */
  private boolean namesColumns(List<String> given) {
    return Arrays.stream(Matching.indices(origin.columns(), given))
            .anyMatch(place -> place != Matching.ABSENT)
        || (given.size() == origin.columns().size()
            && !onlyCount(given)
            && !onlyCount(origin.columns()));
  }

  /**
   * Whether labels are like 0, 1, 2 or V1, V2, V3, which programs write where there are no names.
   */
  private static boolean onlyCount(List<String> labels) {
    String first = labels.get(0);
    int base = first.endsWith("0") ? 0 : 1;
    String prefix = first.substring(0, Math.max(0, first.length() - 1));
    return first.matches("\\D*[01]")
        && IntStream.range(0, labels.size())
            .allMatch(i -> labels.get(i).equals(prefix + (base + i)));
  }

  /**
   * Returns the entries of a file of coordinates at the indices that they have in the first input.
   * Such a file tells neither its shape nor, unless it holds an index 0, whether it counts from 0.
   */
  Tensor withSameIndices(Tensor second, long budget) {
    Integer own = Tensors.origin(second).indexBase();
    if (own == null || second.order() != sizes.length) {
      return second;
    }
    boolean countsFromZero =
        own == 1
            && Objects.equals(origin.indexBase(), 0)
            && IntStream.range(0, sizes.length)
                .allMatch(axis -> sizes[axis] == 0 || second.size(axis) < sizes[axis]);
    int shift = countsFromZero ? 1 : 0;
    Tensor result = second;
    for (int axis = 0; axis < sizes.length; axis++) {
      long present = second.size(axis);
      long wanted = Math.max(sizes[axis], present + shift);
      if (wanted > present) {
        result =
            Reordering.along(
                result,
                axis,
                IntStream.range(0, (int) wanted)
                    .map(i -> i < shift || i - shift >= present ? Matching.ABSENT : i - shift)
                    .toArray(),
                0,
                budget);
      }
    }
    return result;
  }

  /**
   * Refuses a second input that lacks one of these axes only because, in its few rows, another
   * column seemed to decide that one.
   */
  void checkGroupsOf(Tensor second) {
    for (Origin.Groups groups : Tensors.origin(second).groups()) {
      Checks.require(
          labels.stream().noneMatch(axis -> axis.name().equals(groups.name())),
          "The column "
              + Text.quote(groups.name())
              + " was read as groups of "
              + Text.quote(groups.axis())
              + ", but it is an axis of the data; read this table with --group-columns none (ReadOptions.withGroupColumns).");
    }
  }
}
