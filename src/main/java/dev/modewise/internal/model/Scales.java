package dev.modewise.internal.model;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What a model's values are multiplied by to give the data's. NaN marks entries that the fit left
 * out.
 *
 * @param parts each has the data's axes, with size 1 where it is the same for every index
 */
public record Scales(List<Tensor> parts) {
  public static final Scales NONE = new Scales(List.of());

  /** Returns scales that differ only along one axis. */
  public static Scales along(int axis, int order, double[] values) {
    long[] shape = new long[order];
    Arrays.setAll(shape, other -> other == axis ? values.length : 1);
    return new Scales(List.of(Tensor.of(values, shape)));
  }

  public Scales and(Scales other) {
    return new Scales(Stream.concat(parts.stream(), other.parts.stream()).toList());
  }

  /** Returns the scales of one index of axis 0, as those of data that has only that one. */
  public Scales ofSample(long index) {
    return new Scales(
        parts.stream()
            .map(part -> part.size(0) == 1 ? part : part.slice(index, index + 1))
            .toList());
  }

  /** Returns those that do not differ along axis 0, and so also apply to other samples. */
  public Scales forAnySamples() {
    return new Scales(parts.stream().filter(part -> part.size(0) == 1).toList());
  }

  /** Returns the scales among a model file's arrays. */
  public static Scales in(Map<String, Tensor> arrays) {
    return new Scales(
        IntStream.iterate(0, i -> arrays.containsKey("scale_" + i), i -> i + 1)
            .mapToObj(i -> arrays.get("scale_" + i))
            .toList());
  }

  /** Adds these to a model file's arrays. */
  public void addTo(Map<String, Tensor> arrays) {
    for (int i = 0; i < parts.size(); i++) {
      arrays.put("scale_" + i, parts.get(i));
    }
  }

  /** Whether they suit data of this shape. */
  public boolean suit(long[] shape) {
    return parts.stream()
        .allMatch(
            part ->
                part.order() == shape.length
                    && IntStream.range(0, shape.length)
                        .allMatch(axis -> part.size(axis) == 1 || part.size(axis) == shape[axis]));
  }

  public Tensor toData(Tensor values, long budget) {
    return apply(values, false, new double[] {Double.NaN}, budget);
  }

  /** Entries that were left out take their value from a repeating pattern. */
  public Tensor fromData(Tensor data, double[] leftOut, long budget) {
    return apply(data, true, leftOut, budget);
  }

  private Tensor apply(Tensor input, boolean dividing, double[] leftOut, long budget) {
    if (parts.isEmpty()) {
      return input;
    }
    Tensors.storage(input).checkReadableWhole();
    long[] shape = input.shape();
    List<double[]> values = parts.stream().map(Tensor::toArray).toList();
    List<long[]> shapes = parts.stream().map(Tensor::shape).toList();
    WritableStorage result =
        Storages.forInput(
            input.elementType() == ElementType.FLOAT32 ? ElementType.FLOAT32 : ElementType.FLOAT64,
            input.size(),
            budget);
    ValueWriter writer = new ValueWriter(result);
    long[] index = new long[shape.length];
    for (long at = 0; at < input.size(); ) {
      for (double value :
          ValueReader.read(
              Tensors.storage(input), at, (int) Math.min(ValueReader.RUN, input.size() - at))) {
        double scale = 1;
        for (int part = 0; part < values.size(); part++) {
          scale *= values.get(part)[offsetIn(shapes.get(part), index)];
        }
        writer.add(
            Double.isNaN(scale)
                ? leftOut[(int) (at % leftOut.length)]
                : dividing ? value / scale : value * scale);
        at++;
        Shapes.advance(index, shape);
      }
    }
    writer.flush();
    return Tensors.of(result, shape).withLabels(input.labels());
  }

  private static int offsetIn(long[] shape, long[] index) {
    long offset = 0;
    for (int axis = 0; axis < shape.length; axis++) {
      offset = shape[axis] == 1 ? offset : offset * shape[axis] + index[axis];
    }
    return (int) offset;
  }

  /** Returns the scale of each entry of an array of this shape, or none if there are no scales. */
  public double[] expanded(long[] shape) {
    double[] ones = new double[parts.isEmpty() ? 0 : Shapes.arrayLength(Shapes.size(shape))];
    Arrays.fill(ones, 1);
    return parts.isEmpty() ? ones : toData(Tensor.wrap(ones, shape), Long.MAX_VALUE).toArray();
  }

  /**
   * Returns the scale of each slice along an axis, or 1 where it was not scaled or was left out.
   */
  public double[] spreadsAlong(int axis, int size) {
    double[] spreads = new double[size];
    Arrays.fill(spreads, 1);
    for (Tensor part : parts) {
      if (part.size(axis) == size && part.size() == size) {
        double[] values = part.toArray();
        Arrays.setAll(spreads, i -> Double.isNaN(values[i]) ? spreads[i] : spreads[i] * values[i]);
      }
    }
    return spreads;
  }
}
