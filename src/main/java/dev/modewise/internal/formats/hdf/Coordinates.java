package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.Variable;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the coordinates along an axis, such as wavelengths, into its labels. */
final class Coordinates {
  private static final int MOST = 1 << 20;

  private Coordinates() {}

  /** Returns just the name if there are no coordinates, or not one for each index. */
  static AxisLabels of(String name, @Nullable Variable values, long size) throws IOException {
    if (values == null
        || values.loader() == null
        || size > MOST
        || !Arrays.equals(values.shape(), new long[] {size})) {
      return new AxisLabels(name, List.of());
    }
    Tensor loaded = values.load();
    boolean single = loaded.elementType() == ElementType.FLOAT32;
    return new AxisLabels(
        name,
        Arrays.stream(loaded.toArray())
            .mapToObj(value -> single ? Float.toString((float) value) : Double.toString(value))
            .map(
                text ->
                    text.contains("E")
                        ? new BigDecimal(text).stripTrailingZeros().toPlainString()
                        : text.replaceFirst("\\.0$", ""))
            .toList());
  }
}
