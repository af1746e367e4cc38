package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import io.jhdf.api.Dataset;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * NetCDF 4 stores only the records that a variable was given. The others on its unlimited dimension
 * are missing.
 */
final class Hdf5Records {
  private final Map<Long, Long> lengths = new HashMap<>();

  /** Takes note of how far a dataset reaches along its dimensions. */
  void observe(Dataset dataset) {
    long[] shape = dataset.getDimensionsAsLong();
    List<Long> dimensions = Hdf5NetCdf.dimensions(dataset);
    for (int axis = 0; axis < dimensions.size(); axis++) {
      lengths.merge(dimensions.get(axis), shape[axis], Math::max);
    }
    if (shape.length == 1 && dimensions.isEmpty()) {
      lengths.merge(dataset.getAddress(), shape[0], Math::max);
    }
  }

  /** Returns the variable at the full length of its dimensions. */
  Variable completed(Variable stored, Dataset dataset, long budget) {
    long[] shape = stored.shape().clone();
    List<Long> dimensions = Hdf5NetCdf.dimensions(dataset);
    for (int axis = 0; axis < dimensions.size(); axis++) {
      if (dataset.getMaxSize()[axis] < 0 && shape[axis] > 0) {
        shape[axis] = lengths.getOrDefault(dimensions.get(axis), shape[axis]);
      }
    }
    return stored.loader() == null || Arrays.equals(shape, stored.shape())
        ? stored
        : new Variable(
            stored.name(),
            shape,
            stored.content() + ", unwritten records are missing",
            () -> padded(stored.load(), shape, budget));
  }

  private static Tensor padded(Tensor part, long[] shape, long budget) {
    long size = Shapes.checkedSize(shape);
    Checks.require(
        size <= part.size() + Hdf5.MOST_UNWRITTEN_BYTES / Double.BYTES,
        "over 1 GiB of its records were never written; save only those that were.");
    WritableStorage storage = Storages.forInput(ElementType.FLOAT64, size, budget);
    ValueWriter writer = new ValueWriter(storage);
    int last = shape.length - 1;
    long[] index = new long[last];
    long read = 0;
    for (long at = 0; at < size; at += shape[last], Shapes.advance(index, shape)) {
      boolean written = IntStream.range(0, last).allMatch(axis -> index[axis] < part.size(axis));
      double[] row =
          ValueReader.read(
              Tensors.storage(part), read, written ? Shapes.arrayLength(part.size(last)) : 0);
      read += row.length;
      for (long i = 0; i < shape[last]; i++) {
        writer.add(i < row.length ? row[(int) i] : Double.NaN);
      }
    }
    writer.flush();
    return Tensors.of(storage, shape);
  }
}
