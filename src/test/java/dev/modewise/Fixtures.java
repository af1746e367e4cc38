package dev.modewise;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Model;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Test data, and plain loops to check the library's arithmetic against. */
public final class Fixtures {
  public static final Execution CPU = Execution.defaults().withBackend(BackendChoice.CPU);

  /** The back end that the contract suite runs on. */
  public static final Execution UNDER_TEST =
      CPU.withBackend(
          BackendChoice.valueOf(
              System.getProperty("modewise.test.backend", "cpu").toUpperCase(Locale.ROOT)));

  private Fixtures() {}

  public static Tensor gaussian(long seed, long... shape) {
    Random random = new Random(seed);
    return Tensor.of(
        DoubleStream.generate(random::nextGaussian).limit(Shapes.size(shape)).toArray(), shape);
  }

  public static Tensor counting(long... shape) {
    return Tensor.of(LongStream.range(0, Shapes.size(shape)).asDoubleStream().toArray(), shape);
  }

  /** Returns a tensor of exactly these multilinear ranks, whose components fade, plus noise. */
  public static Tensor lowRank(long seed, double noise, long[] shape, long... ranks) {
    Tensor tensor = gaussian(seed, ranks);
    for (int axis = 0; axis < shape.length; axis++) {
      if (ranks[axis] < shape[axis]) {
        Matrix factor =
            Lapack.polar(Matrix.of(gaussian(seed + axis + 1, shape[axis], ranks[axis])));
        tensor =
            product(
                tensor,
                factor.scaleColumns(
                    IntStream.range(0, factor.columns())
                        .mapToDouble(j -> 1 / (1 + 0.4 * j))
                        .toArray()),
                axis);
      }
    }
    return Tensor.of(
        Vectors.plus(tensor.toArray(), noise, gaussian(seed - 1, shape).toArray()), shape);
  }

  /** Returns Gaussian factors, or their absolute values. */
  public static List<Matrix> factors(long seed, int rank, boolean positive, long... shape) {
    return IntStream.range(0, shape.length)
        .mapToObj(
            mode ->
                Matrix.of(gaussian(31 * seed + mode, shape[mode], rank))
                    .map(value -> positive ? Math.abs(value) : value))
        .toList();
  }

  /** Returns the sum of the factors' columns' outer products, plus Gaussian noise. */
  public static Tensor outerSum(List<Matrix> factors, double noise) {
    long[] shape = factors.stream().mapToLong(Matrix::rows).toArray();
    double[] values = Vectors.scaled(noise, gaussian(99, shape).toArray());
    long[] index = new long[shape.length];
    for (int at = 0; at < values.length; at++, Shapes.advance(index, shape)) {
      for (int r = 0; r < factors.get(0).columns(); r++) {
        double term = 1;
        for (int mode = 0; mode < shape.length; mode++) {
          term *= factors.get(mode).get((int) index[mode], r);
        }
        values[at] += term;
      }
    }
    return Tensor.of(values, shape);
  }

  /** Returns a tensor's non-zeros as a sparse tensor, given from the last to the first. */
  public static Tensor sparse(Tensor dense) {
    double[] values = dense.toArray();
    int[] places =
        IntStream.range(0, values.length)
            .map(i -> values.length - 1 - i)
            .filter(i -> values[i] != 0)
            .toArray();
    return Tensor.ofCoordinates(
        IntStream.range(0, dense.order())
            .mapToObj(
                axis ->
                    Arrays.stream(places)
                        .map(place -> (int) Shapes.indexOf(place, dense.shape())[axis])
                        .toArray())
            .toArray(int[][]::new),
        Arrays.stream(places).mapToDouble(place -> values[place]).toArray(),
        dense.shape());
  }

  public static Tensor map(Tensor tensor, DoubleUnaryOperator function) {
    return Tensor.of(Arrays.stream(tensor.toArray()).map(function).toArray(), tensor.shape());
  }

  public static Tensor toFloat32(Tensor tensor) {
    double[] values = tensor.toArray();
    float[] narrow = new float[values.length];
    for (int i = 0; i < values.length; i++) {
      narrow[i] = (float) values[i];
    }
    return Tensor.of(narrow, tensor.shape());
  }

  /** The mode product by its definition. */
  public static Tensor product(Tensor tensor, Matrix matrix, int axis) {
    long[] shape = tensor.shape();
    int after = (int) Shapes.product(shape, axis + 1, shape.length);
    double[] values = tensor.toArray();
    shape[axis] = matrix.rows();
    double[] result = new double[(int) Shapes.size(shape)];
    for (int at = 0; at < result.length; at++) {
      int first = at / after / matrix.rows() * matrix.columns() * after + at % after;
      for (int k = 0; k < matrix.columns(); k++) {
        result[at] += matrix.get(at / after % matrix.rows(), k) * values[first + k * after];
      }
    }
    return Tensor.of(result, shape);
  }

  public static double relativeDistance(Tensor truth, Tensor other) {
    assertThat(other.shape()).containsExactly(truth.shape());
    return Vectors.distance(truth.toArray(), other.toArray()) / Vectors.norm(truth.toArray());
  }

  /**
   * Returns the largest distance between the projectors on a model's first factors and on
   * orthonormal true ones.
   */
  public static double projectorDistance(List<Matrix> truth, Decomposition model) {
    double worst = 0;
    for (int j = 0; j < truth.size(); j++) {
      double overlap = truth.get(j).transposeTimes(Matrix.of(model.factors().get(j))).norm();
      worst = Math.max(worst, 2 * (truth.get(j).columns() - overlap * overlap));
    }
    return Math.sqrt(worst);
  }

  public static double largestDifference(double[] left, double[] right) {
    assertThat(right).hasSameSizeAs(left);
    return IntStream.range(0, left.length)
        .mapToDouble(i -> Math.abs(left[i] - right[i]))
        .max()
        .orElse(0);
  }

  public static void assertSameFactors(
      Decomposition expected, Decomposition actual, double tolerance) {
    assertThat(actual.ranks()).containsExactly(expected.ranks());
    for (int j = 0; j < expected.ranks().length; j++) {
      assertThat(
              largestDifference(
                  expected.factors().get(j).toArray(), actual.factors().get(j).toArray()))
          .as("factor %d", j)
          .isLessThanOrEqualTo(tolerance);
    }
  }

  public static void assertOrthonormal(Model model) {
    model
        .factors()
        .forEach(
            factor ->
                assertThat(Matrix.of(factor).orthonormalityDefect().norm())
                    .isLessThanOrEqualTo(1e-12));
  }

  public static void assertRefused(ThrowingCallable call, String... words) {
    assertThatThrownBy(call)
        .isInstanceOf(InvalidInputException.class)
        .hasMessageContainingAll(words);
  }

  /** Returns how many bytes a job allocates on the calling thread. */
  public static long bytesAllocatedBy(Runnable job) {
    com.sun.management.ThreadMXBean threads =
        (com.sun.management.ThreadMXBean) java.lang.management.ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    job.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }
}
