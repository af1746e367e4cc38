package dev.modewise.internal.model;

import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The noise that a robust fit met, in the units of the data that it fitted.
 *
 * @param byAxis the noise's deviation in each slice of an axis, or 0 where a slice does not vary
 * @param setAside how many entries were
 * @param largest a row for each of the largest of those: its index, and then the data less the
 *     model. Null if there are none, or if they were dropped with the training data.
 */
public record NoiseRecord(Map<Integer, Tensor> byAxis, long setAside, @Nullable Tensor largest) {
  /** Returns the deviation in a typical slice that varies, or 0 if the fit is exact. */
  double level() {
    double[] live =
        byAxis.entrySet().stream()
            .filter(noise -> noise.getKey() > 0)
            .flatMapToDouble(noise -> Arrays.stream(noise.getValue().toArray()))
            .filter(deviation -> deviation > 0)
            .sorted()
            .toArray();
    return live.length == 0 ? 0 : live[live.length / 2];
  }

  /** Returns the record without what belongs to single samples. */
  public NoiseRecord withoutSamples() {
    Map<Integer, Tensor> others = new TreeMap<>(byAxis);
    others.remove(0);
    return new NoiseRecord(others, setAside, null);
  }

  void addTo(Map<String, Tensor> arrays) {
    new TreeMap<>(byAxis).forEach((axis, noise) -> arrays.put("noise_" + axis, noise));
    if (largest != null) {
      arrays.put("set_aside", largest);
    }
  }

  /** Returns the record among a model file's arrays. */
  static NoiseRecord in(Map<String, Tensor> arrays, int order, long setAside) {
    Map<Integer, Tensor> byAxis = new TreeMap<>();
    for (int axis = 0; axis < order; axis++) {
      Tensor noise = arrays.get("noise_" + axis);
      if (noise != null) {
        byAxis.put(axis, noise);
      }
    }
    return new NoiseRecord(byAxis, setAside, arrays.get("set_aside"));
  }

  /** Whether it could be that of data of this shape. */
  boolean suits(List<Long> shape) {
    int width = shape.size() + 1;
    if (largest != null) {
      double[] rows = largest.toArray();
      if (largest.order() != 2
          || largest.size(1) != width
          || IntStream.range(0, rows.length)
              .anyMatch(
                  i ->
                      i % width < shape.size()
                          && !(rows[i] >= 0 && rows[i] < (double) shape.get(i % width)))) {
        return false;
      }
    }
    return byAxis.entrySet().stream()
        .allMatch(noise -> noise.getValue().size() == shape.get(noise.getKey()));
  }
}
