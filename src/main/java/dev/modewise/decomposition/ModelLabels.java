package dev.modewise.decomposition;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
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

  /** Refuses data whose labels show that its entries are not where the model expects them. */
  static void checkAgreement(OrthonormalModel model, Tensor input, int missingAxes) {
    if (model.labels().isEmpty() || input.labels().isEmpty()) {
      return;
    }
    for (int axis : model.axes()) {
      List<String> trained = model.labels().get(axis).labels();
      List<String> given = input.labels().get(axis - missingAxes).labels();
      for (int i = 0; i < Math.min(trained.size(), given.size()); i++) {
        if (!trained.get(i).equals(given.get(i))) {
          throw new InvalidInputException(
              "Index "
                  + i
                  + " of axis "
                  + axis
                  + " is "
                  + Text.quote(given.get(i))
                  + " here, but was "
                  + Text.quote(trained.get(i))
                  + " in the training data; give the same labels in the same order.");
        }
      }
    }
  }
}
