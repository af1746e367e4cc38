package dev.modewise.decomposition;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.storage.Reordering;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** How labels pass through a model. */
final class ModelLabels {
  private static final AxisLabels NONE = new AxisLabels("", List.of());

  private ModelLabels() {}

  /**
   * Returns a result's labels: the input's on untouched axes, and on the others the model's or only
   * their names.
   */
  static List<AxisLabels> of(OrthonormalModel model, List<AxisLabels> input, boolean inDataSpace) {
    if (input.isEmpty() && (model.labels().isEmpty() || !inDataSpace)) {
      return List.of();
    }
    List<AxisLabels> labels =
        new ArrayList<>(input.isEmpty() ? Collections.nCopies(model.labels().size(), NONE) : input);
    for (int axis : model.axes()) {
      labels.set(
          axis,
          inDataSpace && !model.labels().isEmpty()
              ? model.labels().get(axis)
              : new AxisLabels(labels.get(axis).name(), List.of()));
    }
    return labels;
  }

  /** Returns values in the model's order, given labels that may list its entries in another. */
  static Tensor aligned(OrthonormalModel model, Tensor batch, List<AxisLabels> given, long budget) {
    return aligned(model.labels(), model.axes(), batch, given, budget);
  }

  static Tensor aligned(
      List<AxisLabels> known, int[] axes, Tensor batch, List<AxisLabels> given, long budget) {
    for (int axis : known.isEmpty() || given.isEmpty() ? new int[0] : axes) {
      List<String> trained = known.get(axis).labels();
      List<String> present = given.get(axis - batch.order() + given.size()).labels();
      if (!trained.isEmpty() && !present.isEmpty() && !trained.equals(present)) {
        batch = Reordering.along(batch, axis, placesOf(trained, present, axis), budget);
      }
    }
    return batch;
  }

  private static int[] placesOf(List<String> trained, List<String> present, int axis) {
    Map<String, Integer> places = new HashMap<>();
    IntStream.range(0, present.size()).forEach(i -> places.put(present.get(i), i));
    return trained.stream()
        .mapToInt(
            label -> {
              Integer place = places.remove(label);
              if (place == null) {
                throw new InvalidInputException(
                    "Axis "
                        + axis
                        + " of the training data had "
                        + Text.quote(label)
                        + ", which this data lacks; give the same labels, in any order.");
              }
              return place;
            })
        .toArray();
  }
}
