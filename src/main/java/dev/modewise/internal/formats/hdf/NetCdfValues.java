package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.Packing;
import dev.modewise.tensor.ElementType;
import java.util.Arrays;
import java.util.function.Function;

/**
 * What a NetCDF variable's attributes say about its values, in any version of the format.
 *
 * @param unsigned the attribute _Unsigned, by which the classic formats mark unsigned integers
 * @param prefilled whether unwritten entries were filled; if not, every value of a byte is data
 * @param numbers returns an attribute's numbers, or none
 */
record NetCdfValues(
    ElementType declared, String unsigned, boolean prefilled, Function<String, double[]> numbers) {
  ElementType type() {
    return unsigned.strip().equalsIgnoreCase("true") && declared.name().startsWith("INT")
        ? ElementType.valueOf("U" + declared)
        : declared;
  }

  Packing packing() {
    double range = type() == declared ? 0 : Math.pow(256, declared.bytes());
    return Packing.ofNetCdf(
        name ->
            name.equals("scale_factor") || name.equals("add_offset")
                ? numbers.apply(name)
                : Arrays.stream(numbers.apply(name))
                    .map(value -> value < 0 ? value + range : value)
                    .toArray(),
        declared,
        prefilled);
  }

  String describe() {
    return packing().describe(type());
  }
}
