package dev.modewise.spark;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Consecutive samples of one partition, flat. Batches are what Spark caches. */
final class Batch implements Serializable {
  private static final long serialVersionUID = 1L;

  /** Long enough for efficient tiles, and short enough for Spark to evict one at a time. */
  static final int LENGTH = 1 << 20;

  final double[] values;

  Batch(double[] values) {
    this.values = values;
  }

  static Iterator<Batch> group(Iterator<double[]> samples, long[] sampleShape) {
    int size = Shapes.arrayLength(Shapes.size(sampleShape));
    return Stream.generate(() -> next(samples, sampleShape, size))
        .takeWhile(batch -> batch.values.length > 0)
        .iterator();
  }

  private static Batch next(Iterator<double[]> samples, long[] sampleShape, int size) {
    double[] values = new double[samples.hasNext() ? Math.max(1, LENGTH / size) * size : 0];
    int filled = 0;
    for (; filled < values.length && samples.hasNext(); filled += size) {
      System.arraycopy(checked(samples.next(), sampleShape), 0, values, filled, size);
    }
    return new Batch(filled == values.length ? values : Arrays.copyOf(values, filled));
  }

  static double[] checked(double @Nullable [] sample, long[] sampleShape) {
    if (sample == null || sample.length != Shapes.size(sampleShape)) {
      throw new InvalidInputException(
          "A sample "
              + (sample == null ? "is null" : "has " + sample.length + " values")
              + ", but the sample shape "
              + Shapes.format(sampleShape)
              + " needs "
              + Shapes.size(sampleShape)
              + " values; correct the data or the shape.");
    }
    return sample;
  }

  Tensor toTensor(long[] sampleShape) {
    return Tensor.wrap(
        values, Shapes.prepend(values.length / Shapes.size(sampleShape), sampleShape));
  }
}
