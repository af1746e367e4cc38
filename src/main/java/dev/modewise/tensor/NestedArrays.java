package dev.modewise.tensor;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.lang.reflect.Array;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Flattens nested Java arrays. */
final class NestedArrays {
  private NestedArrays() {}

  static Tensor toTensor(Object array) {
    long[] shape = {};
    for (Object level = array;
        level != null && level.getClass().isArray();
        level = Array.get(level, 0)) {
      Checks.require(
          Array.getLength(level) > 0,
          "The array is empty along axis " + shape.length + "; give at least one value.");
      shape = Arrays.copyOf(shape, shape.length + 1);
      shape[shape.length - 1] = Array.getLength(level);
    }
    Checks.require(
        shape.length > 0,
        "Expected an array of numbers, not a " + array.getClass().getName() + ".");
    WritableStorage storage =
        Storages.forInput(ElementType.FLOAT64, Shapes.checkedSize(shape), Long.MAX_VALUE);
    ValueWriter writer = new ValueWriter(storage);
    append(array, shape, 0, writer);
    writer.flush();
    return Tensors.of(storage, shape);
  }

  private static void append(@Nullable Object item, long[] shape, int axis, ValueWriter writer) {
    if (axis == shape.length && item instanceof Number number) {
      writer.add(number.doubleValue());
    } else if (axis == shape.length) {
      throw new InvalidInputException(
          "The array holds " + Text.quote(String.valueOf(item)) + "; give numbers only.");
    } else if (item == null || !item.getClass().isArray() || Array.getLength(item) != shape[axis]) {
      throw new InvalidInputException(
          "The array is ragged along axis "
              + axis
              + "; every part there must have length "
              + shape[axis]
              + ".");
    } else if (item instanceof double[] values && axis == shape.length - 1) {
      writer.add(values, values.length);
    } else {
      for (int i = 0; i < shape[axis]; i++) {
        append(Array.get(item, i), shape, axis + 1, writer);
      }
    }
  }
}
