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
    return attributes(dataset).text("NAME").startsWith("This is a netCDF dimension but not");
  }

  static NetCdfValues values(Dataset dataset, ElementType type) {
    return new NetCdfValues(type, dataset.getFillValue() != null, attributes(dataset));
  }

  static Attributes attributes(Dataset dataset) {
    return new Attributes() {
      @Override
      public String text(String name) {
        return items(name, String.class).map(Coordinates::unpadded).findFirst().orElse("");
      }

      @Override
      public double[] numbers(String name) {
        return items(name, Number.class).mapToDouble(Number::doubleValue).toArray();
      }

      private <T> Stream<T> items(String name, Class<T> type) {
        Attribute attribute = dataset.getAttribute(name);
        return attribute == null || attribute.isEmpty()
            ? Stream.empty()
            : flat(attribute.getData(), type);
      }
    };
  }

  /** Returns the items of one type in what jhdf has read: one of them, or nested arrays. */
  static <T> Stream<T> flat(@Nullable Object data, Class<T> type) {
    return data != null && data.getClass().isArray()
        ? IntStream.range(0, Array.getLength(data))
            .boxed()
            .flatMap(i -> flat(Array.get(data, i), type))
        : Stream.ofNullable(data).filter(type::isInstance).map(type::cast);
  }

  /** Returns the address of the dimension that a dataset's first axis runs along. */
  static long firstDimension(Dataset dataset) {
    return dimensions(dataset).stream().findFirst().orElse(dataset.getAddress());
  }

  /** Returns the address of each axis's dataset of coordinates, or nothing unless all have one. */
  static List<Long> dimensions(Dataset dataset) {
    Attribute list = dataset.getAttribute("DIMENSION_LIST");
    List<Long> addresses =
        list == null
            ? List.of()
            : flat(list.getData(), Number.class).map(Number::longValue).toList();
    return addresses.size() == dataset.getDimensions().length ? addresses : List.of();
  }
}
