package dev.modewise.internal.formats.input;

import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;

/**
 * How stored numbers stand for measurements: some mark a gap, and the rest are scaled and shifted.
 *
 * @param least stored numbers below this are missing, as are those above most
 */
public record Packing(
    double scale, double offset, List<Double> missing, double least, double most) {
  public static Packing of(double scale, double offset, List<Double> missing) {
    return new Packing(scale, offset, missing, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
  }

  /** Returns the packing that NetCDF's attributes describe, as the netCDF4 package reads them. */
  public static Packing ofNetCdf(
      Function<String, double[]> attribute, ElementType type, boolean prefilled) {
    List<Double> missing = new ArrayList<>();
    double[] fill = attribute.apply("_FillValue");
    DoubleStream.concat(
            Arrays.stream(
                fill.length > 0
                    ? fill
                    : new double[] {
                      prefilled || type.bytes() > 1 ? defaultFill(type) : Double.NaN
                    }),
            Arrays.stream(attribute.apply("missing_value")))
        .map(value -> type == ElementType.FLOAT32 ? (float) value : value)
        .filter(value -> !Double.isNaN(value))
        .distinct()
        .forEach(missing::add);
    // A fraction cannot bound stored integers; it was meant for the scaled values, and is ignored.
    Function<String, double[]> bounds =
        name ->
            Optional.of(attribute.apply(name))
                .filter(
                    values ->
                        type.name().startsWith("FLOAT")
                            || Arrays.stream(values).allMatch(value -> value == Math.rint(value)))
                .orElse(new double[0]);
    double[] range = bounds.apply("valid_range");
    return new Packing(
        first(attribute.apply("scale_factor"), 1),
        first(attribute.apply("add_offset"), 0),
        missing,
        range.length == 2 ? range[0] : first(bounds.apply("valid_min"), Double.NEGATIVE_INFINITY),
        range.length == 2 ? range[1] : first(bounds.apply("valid_max"), Double.POSITIVE_INFINITY));
  }

  private static double first(double[] values, double otherwise) {
    return values.length > 0 ? values[0] : otherwise;
  }

  /** Entries that were never written hold this. */
  private static double defaultFill(ElementType type) {
    return switch (type) {
      case INT8 -> -127;
      case UINT8 -> 255;
      case INT16 -> -32_767;
      case UINT16 -> 65_535;
      case INT32 -> -2_147_483_647;
      case UINT32 -> 4_294_967_295.0;
      case INT64 -> -0x1p63;
      case UINT64 -> 0x1p64;
      case FLOAT32, FLOAT64 -> 0x1.ep122;
    };
  }

  private boolean scales() {
    return scale != 1 || offset != 0;
  }

  private boolean isMissing(double stored) {
    for (double mark : missing) {
      if (stored == mark) {
        return true;
      }
    }
    return stored < least || stored > most;
  }

  public String describe(ElementType type) {
    return Text.lower(type)
        + (scales() ? ", times " + Text.number(scale, 6) + " plus " + Text.number(offset, 6) : "")
        + missing.stream()
            .map(mark -> ", " + Text.number(mark, 6) + " is missing")
            .collect(Collectors.joining())
        + (Double.isFinite(least) || Double.isFinite(most)
            ? ", missing outside its valid range"
            : "");
  }

  /** Returns the measurements; these are the stored numbers themselves if nothing changes them. */
  public Storage unpack(Storage stored, long budget) {
    if (!scales() && !hasGaps(stored)) {
      return stored;
    }
    boolean narrow =
        !scales() && (stored.type() == ElementType.FLOAT32 || stored.type().bytes() <= 2);
    WritableStorage result =
        Storages.forInput(
            narrow ? ElementType.FLOAT32 : ElementType.FLOAT64, stored.size(), budget);
    ValueWriter writer = new ValueWriter(result);
    for (long at = 0; at < stored.size(); at += ValueReader.RUN) {
      for (double value : run(stored, at)) {
        writer.add(isMissing(value) ? Double.NaN : value * scale + offset);
      }
    }
    writer.flush();
    return result;
  }

  private boolean hasGaps(Storage stored) {
    boolean possible = !missing.isEmpty() || Double.isFinite(least) || Double.isFinite(most);
    for (long at = 0; possible && at < stored.size(); at += ValueReader.RUN) {
      for (double value : run(stored, at)) {
        if (isMissing(value)) {
          return true;
        }
      }
    }
    return false;
  }

  private static double[] run(Storage stored, long at) {
    return ValueReader.read(stored, at, (int) Math.min(ValueReader.RUN, stored.size() - at));
  }
}
