package dev.modewise.internal.page;

import java.util.List;
import java.util.stream.IntStream;

/** Turns labels into places along an axis. */
public final class Positions {
  private Positions() {}

  /** Returns labels as numbers if they are numbers in order, such as wavelengths; else none. */
  public static double[] of(List<String> labels) {
    double[] values =
        labels.stream()
            .mapToDouble(
                label ->
                    label.matches("-?\\d{1,30}(\\.\\d{1,30})?")
                        ? Double.parseDouble(label)
                        : Double.NaN)
            .toArray();
    boolean ordered =
        values.length > 1
            && IntStream.range(1, values.length)
                .allMatch(i -> (values[i] - values[i - 1]) * (values[1] - values[0]) > 0);
    return ordered ? values : new double[0];
  }
}
