package dev.modewise.internal.labels;

import dev.modewise.internal.storage.Origin;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Samples that a file stores as rows, and the names of those rows' columns. */
public final class FlatSamples {
  private FlatSamples() {}

  /** Gives each row a shape, in its format's own order. The columns' names move to the origin. */
  public static Tensor shaped(Tensor flat, long[] sampleShape, long budget) {
    Origin origin = Tensors.origin(flat);
    int order = sampleShape.length;
    int[] inner =
        origin.columnMajor() ? Permutation.reversal(order) : IntStream.range(0, order).toArray();
    Tensor stored = flat.reshape(Shapes.prepend(flat.size(0), Shapes.select(sampleShape, inner)));
    Tensor samples =
        Permutation.apply(
            stored,
            IntStream.concat(IntStream.of(0), Arrays.stream(inner).map(axis -> axis + 1)).toArray(),
            budget);
    boolean named = !flat.labels().isEmpty() && !origin.columnMajor();
    return Tensors.withOrigin(
        samples.withLabels(withSamplesOf(flat, Matching.forEachAxis(List.of(), order))),
        origin
            .withSampleShape(Arrays.stream(sampleShape).boxed().toList())
            .withColumns(named ? flat.labels().get(1).labels() : List.of()));
  }

  /** Undoes {@link #shaped} for a tensor whose origin has the columns' names. */
  static Tensor flattened(Tensor samples) {
    Origin origin = Tensors.origin(samples);
    Tensor flat = samples.reshape(samples.size(0), samples.size() / samples.size(0));
    return Tensors.withOrigin(
        flat.withLabels(
            List.of(
                Matching.forEachAxis(samples.labels(), 1).get(0),
                new AxisLabels("", origin.columns()))),
        origin.withColumns(List.of()).withSampleShape(List.of()));
  }

  private static List<AxisLabels> withSamplesOf(Tensor flat, List<AxisLabels> others) {
    return flat.labels().isEmpty()
        ? List.of()
        : Stream.concat(flat.labels().stream().limit(1), others.stream()).toList();
  }
}
