package dev.modewise.internal.formats.hdf;

import dev.modewise.tensor.ElementType;
import io.jhdf.HdfFile;
import io.jhdf.api.Attribute;
import io.jhdf.api.Dataset;
import java.lang.reflect.Array;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What NetCDF 4 adds to an HDF5 dataset: packing, and named dimensions with coordinates. */
final class Hdf5NetCdf {
  private Hdf5NetCdf() {}

  static boolean wrote(HdfFile file) {
    return file.getAttribute("_NCProperties") != null || file.getAttribute("_nc3_strict") != null;
  }

  static boolean wrote(HdfFile file, Dataset dataset) {
    return wrote(file)
        || Stream.of("_Netcdf4Dimid", "_Netcdf4Coordinates", "_FillValue", "scale_factor")
            .anyMatch(name -> dataset.getAttribute(name) != null);
  }

  /** A dimension without coordinates is stored as a dataset that holds nothing. */
  static boolean isBareDimension(Dataset dataset) {
    return text(dataset, "NAME").startsWith("This is a netCDF dimension but not");
  }

  static NetCdfValues values(Dataset dataset, ElementType type) {
    return new NetCdfValues(
        type,
        text(dataset, "_Unsigned"),
        dataset.getFillValue() != null,
        name -> numbers(dataset.getAttribute(name)));
  }

  private static String text(Dataset dataset, String name) {
    Attribute attribute = dataset.getAttribute(name);
    return attribute != null && attribute.getData() instanceof String text ? text : "";
  }

  private static double[] numbers(@Nullable Attribute attribute) {
    return attribute == null || attribute.isEmpty()
        ? new double[0]
        : flat(attribute.getData()).mapToDouble(Number::doubleValue).toArray();
  }

  private static Stream<Number> flat(Object data) {
    return data.getClass().isArray()
        ? IntStream.range(0, Array.getLength(data)).boxed().flatMap(i -> flat(Array.get(data, i)))
        : data instanceof Number number ? Stream.of(number) : Stream.empty();
  }

  /** Returns the address of each axis's dataset of coordinates, or nothing unless all have one. */
  static List<Long> dimensions(Dataset dataset) {
    Attribute list = dataset.getAttribute("DIMENSION_LIST");
    List<Long> addresses =
        list == null ? List.of() : flat(list.getData()).map(Number::longValue).toList();
    return addresses.size() == dataset.getDimensions().length ? addresses : List.of();
  }
}
