package dev.modewise.internal.tucker;

import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.tensor.AxisLabels;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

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
}
