package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.Packing;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.ElementType;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * What a NetCDF variable's attributes say about its values, as the netCDF4 package reads them.
 *
 * @param prefilled whether unwritten entries were filled; if not, every value of a byte is data
 */
record NetCdfValues(ElementType declared, boolean prefilled, Attributes attributes) {
  private static final List<String> BOUNDS = List.of("valid_range", "valid_min", "valid_max");

  /** The classic formats have no unsigned integers, and mark them by an attribute. */
  ElementType type() {
    return attributes.text("_Unsigned").equalsIgnoreCase("true") && isSigned()
        ? ElementType.valueOf("U" + declared)
        : declared;
  }

  private boolean isSigned() {
    return declared.name().startsWith("INT");
  }

  String describe() {
    return packing().describe(type());
  }

  /** Returns the measurements, and notes the attributes that seem to be mistaken. */
  Storage unpack(Storage stored, long budget, Notes notes) {
    for (String name : List.of("scale_factor", "add_offset")) {
      Checks.require(
          attributes.text(name).isEmpty() && attributes.numbers(name).length <= 1,
          "its attribute "
              + name
              + " is not a single number; correct it, or save the values unpacked.");
    }
    notes.skipped(
        "attributes that the variable's stored type cannot hold, as netCDF4 does",
        Stream.concat(BOUNDS.stream(), Stream.of("missing_value"))
            .filter(
                name ->
                    !attributes.text(name).isEmpty()
                        || (BOUNDS.contains(name)
                            && bounds(name).length < attributes.numbers(name).length))
            .toList());
    Packing packing = packing();
    if (packing.isMostlyOutOfRange(stored)) {
      notes.guessed(
          "Most values lie outside the variable's valid range, and are missing. If that range was meant for the scaled values, remove it from the file.");
    }
    return packing.unpack(stored, budget);
  }

  private Packing packing() {
    double[] fill = attributes.numbers("_FillValue");
    DoubleStream unwritten =
        fill.length > 0
            ? Arrays.stream(fill).map(this::asRead)
            : DoubleStream.of(prefilled || declared.bytes() > 1 ? defaultFill() : Double.NaN);
    List<Double> missing =
        DoubleStream.concat(
                unwritten, Arrays.stream(attributes.numbers("missing_value")).map(this::asRead))
            // A mark such as 1e20 is often given in double precision for values in single.
            .map(value -> declared == ElementType.FLOAT32 ? (float) value : value)
            .filter(value -> !Double.isNaN(value))
            .distinct()
            .boxed()
            .toList();
    double[] range = bounds("valid_range");
    return new Packing(
        first(attributes.numbers("scale_factor"), 1),
        first(attributes.numbers("add_offset"), 0),
        missing,
        range.length == 2 ? range[0] : first(bounds("valid_min"), Double.NEGATIVE_INFINITY),
        range.length == 2 ? range[1] : first(bounds("valid_max"), Double.POSITIVE_INFINITY));
  }

  /** Bounds that the stored type cannot hold were meant for the scaled values, and are ignored. */
  private double[] bounds(String name) {
    double[] values = attributes.numbers(name);
    return Arrays.stream(values).allMatch(this::canHold)
        ? Arrays.stream(values).map(this::asRead).toArray()
        : new double[0];
  }

  private boolean canHold(double value) {
    if (declared == ElementType.FLOAT32 || declared == ElementType.FLOAT64) {
      return declared == ElementType.FLOAT64 || Double.isNaN(value) || (float) value == value;
    }
    double least = isSigned() ? -span() / 2 : 0;
    return value == Math.rint(value) && value >= least && value <= least + span() - 1;
  }

  /** Returns what a stored number becomes if the variable is marked as unsigned. */
  private double asRead(double value) {
    return type() != declared && value < 0 && canHold(value) ? value + span() : value;
  }

  private double span() {
    return Math.pow(256, declared.bytes());
  }

  private static double first(double[] values, double otherwise) {
    return values.length > 0 ? values[0] : otherwise;
  }

  /** Entries that were never written hold this. */
  private double defaultFill() {
    return switch (declared) {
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
}
