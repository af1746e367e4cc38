package dev.modewise.internal.model;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Origin;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a model of any method holds.
 *
 * @param <M> the implementing type
 */
public interface ModelContent<M extends ModelContent<M>> {
  Method method();

  /** Returns the mode of each factor. */
  List<Integer> modes();

  List<Tensor> factors();

  /** Returns the labels of the training data's axes, or an empty list. */
  List<AxisLabels> labels();

  FitRecord fit();

  Scales scales();

  M withScales(Scales value);

  M with(List<AxisLabels> newLabels, FitRecord newFit);

  /**
   * Returns a model that transforms and reconstructs alike, and whose size does not grow with the
   * samples.
   */
  M withoutTrainingData();

  boolean hasTrainingData();

  /** Returns the same model without the labels and the groups of axis 0. */
  default M withUnnamedSamples() {
    if (labels().isEmpty()) {
      return with(fit());
    }
    String name = labels().get(0).name();
    Origin origin = fit().origin();
    return with(
        Stream.concat(Stream.of(new AxisLabels(name, List.of())), labels().stream().skip(1))
            .toList(),
        fit()
            .withOrigin(
                origin.withGroups(
                    origin.groups().stream()
                        .filter(groups -> !groups.axis().equals(name))
                        .toList())));
  }

  default M with(FitRecord newFit) {
    return with(labels(), newFit);
  }

  /** Returns the data's axis for each factor. */
  default int[] axes() {
    return modes().stream().mapToInt(method()::axisOf).toArray();
  }

  default List<Matrix> matrices() {
    return factors().stream().map(Matrix::of).toList();
  }

  default int[] ranks() {
    return factors().stream().mapToInt(factor -> (int) factor.size(1)).toArray();
  }

  default long[] dataShape() {
    return fit().dataShape().stream().mapToLong(Long::longValue).toArray();
  }

  default double explainedVariance() {
    return 1 - fit().relativeError() * fit().relativeError();
  }
}
