package dev.modewise.internal.storage;

import dev.modewise.internal.util.LabelSpelling;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Undoes a mere change of order, for tensors that should have had one layout. Whatever is not a
 * rearrangement of what is wanted stays as it is.
 */
public final class Rearranged {
  private Rearranged() {}

  /** Returns a tensor with its axes, and the labels along each, in the order of the wanted ones. */
  public static Tensor like(List<AxisLabels> wanted, Tensor tensor, long budget) {
    if (wanted.size() != tensor.labels().size() || wanted.equals(tensor.labels())) {
      return tensor;
    }
    Tensor result = withAxes(wanted.stream().map(AxisLabels::name).toList(), tensor, budget);
    for (int axis = 0; axis < wanted.size(); axis++) {
      result = withOrder(wanted.get(axis).labels(), axis, result, budget);
    }
    return result;
  }

  /**
   * Returns a model's cores or scores as it wrote them. A table heads their columns column_0,
   * column_1 and so on, and its user may have moved those.
   *
   * @param model the labels of the model's data
   */
  public static Tensor asWritten(List<AxisLabels> model, Tensor codes, long budget) {
    if (codes.labels().isEmpty()) {
      return codes;
    }
    Tensor result = withAxes(model.stream().map(AxisLabels::name).toList(), codes, budget);
    int last = result.order() - 1;
    return withOrder(
        LongStream.range(0, result.size(last)).mapToObj(Rearranged::columnName).toList(),
        last,
        result,
        budget);
  }

  /** Returns the heading of a table's column that has no label. */
  public static String columnName(long index) {
    return "column_" + index;
  }

  private static Tensor withAxes(List<String> names, Tensor tensor, long budget) {
    int[] order = sources(names, tensor.labels().stream().map(AxisLabels::name).toList());
    return order == null ? tensor : Permutation.apply(tensor, order, budget);
  }

  private static Tensor withOrder(List<String> wanted, int axis, Tensor tensor, long budget) {
    List<AxisLabels> labels = new ArrayList<>(tensor.labels());
    int[] order = sources(wanted, labels.get(axis).labels());
    if (order == null) {
      return tensor;
    }
    labels.set(axis, new AxisLabels(labels.get(axis).name(), wanted));
    return Reordering.along(tensor, axis, order, 0, budget).withLabels(labels);
  }

  /** Returns the place of each wanted text, or null unless the given ones are those, reordered. */
  private static int @Nullable [] sources(List<String> wanted, List<String> given) {
    if (wanted.size() != given.size() || wanted.equals(given)) {
      return null;
    }
    Map<String, Integer> places = new HashMap<>();
    for (int place = 0; place < given.size(); place++) {
      places.put(LabelSpelling.key(given.get(place)), place);
    }
    int[] order = new int[wanted.size()];
    for (int i = 0; i < order.length; i++) {
      Integer place = places.remove(LabelSpelling.key(wanted.get(i)));
      if (place == null) {
        return null;
      }
      order[i] = place;
    }
    return order;
  }
}
