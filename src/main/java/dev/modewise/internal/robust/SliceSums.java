package dev.modewise.internal.robust;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import java.io.Serializable;
import java.util.Arrays;
import java.util.stream.DoubleStream;

/**
 * What residuals, in deviations of the noise, add up to in each slice of each axis.
 *
 * @param squares of their sizes, each cut to {@link NoiseKernels#LARGEST_SIZE}
 * @param strays the number of those beyond {@link NoiseKernels#STRAY}, in all the data
 */
@SuppressWarnings("ArrayRecordComponent")
public record SliceSums(double[][] squares, double[][] counts, double strays)
    implements Serializable {
  /** The mean of such a square for Gaussian noise. */
  public static final double GAUSSIAN_SQUARE = 0.920537;

  /** Returns a zero for each slice of each axis. */
  public static double[][] zeros(long[] shape) {
    return Arrays.stream(shape)
        .mapToObj(size -> new double[Shapes.arrayLength(size)])
        .toArray(double[][]::new);
  }

  /** Returns the sums by slice of what was summed by sample, and by place in a sample. */
  static double[][] bySlice(long[] shape, double[] bySample, double[] byPlace) {
    double[][] sums = zeros(shape);
    sums[0] = bySample;
    for (int axis = 1; axis < shape.length; axis++) {
      int after = (int) Shapes.product(shape, axis + 1, shape.length);
      for (int place = 0; place < byPlace.length; place++) {
        sums[axis][place / after % sums[axis].length] += byPlace[place];
      }
    }
    return sums;
  }

  /** Returns the number of entries that were counted. */
  public double count() {
    return Arrays.stream(counts[1]).sum();
  }

  /** Returns the sums of these samples and of those that follow them. */
  SliceSums followedBy(SliceSums later) {
    return new SliceSums(
        joined(squares, later.squares), joined(counts, later.counts), strays + later.strays);
  }

  private static double[][] joined(double[][] earlier, double[][] later) {
    double[][] both = new double[earlier.length][];
    both[0] = DoubleStream.concat(Arrays.stream(earlier[0]), Arrays.stream(later[0])).toArray();
    for (int axis = 1; axis < both.length; axis++) {
      both[axis] = Vectors.plus(earlier[axis], 1, later[axis]);
    }
    return both;
  }
}
