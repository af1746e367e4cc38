package dev.modewise.laws;

import static dev.modewise.Fixtures.assertSameFactors;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.Loss;
import dev.modewise.Progress;
import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Estimator;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Entrywise;
import dev.modewise.internal.storage.Reordering;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * A method with default options, and a drawn problem for it. The data is a sum of a few outer
 * products and a little noise, which every method can describe. Its factors are half zeros.
 *
 * <p>Set the property {@code modewise.laws.seed} to draw other problems.
 */
record Subject(
    String method, long seed, int rank, boolean hasGaps, Loss loss, Tensor complete, Tensor data) {
  private static final long FIRST_SEED = Long.getLong("modewise.laws.seed", 1);
  private static final Map<String, Decomposition> FITTED = new ConcurrentHashMap<>();

  static Stream<Subject> all() {
    List<String> methods = List.copyOf(Internals.methods().keySet());
    return Stream.concat(
        methods.stream()
            .flatMap(
                method ->
                    LongStream.range(FIRST_SEED, FIRST_SEED + 3)
                        .mapToObj(seed -> drawn(method, seed))),
        IntStream.range(0, methods.size())
            .mapToObj(i -> drawn(methods.get(i), FIRST_SEED + (i + 2) % 3))
            .filter(subject -> subject.strict(1) instanceof Estimator)
            .map(Subject::robust));
  }

  /**
   * Returns the same problem for the robust loss, with a few strays that keep it from settling for
   * least squares.
   */
  private Subject robust() {
    Tensor strays = Fixtures.map(Fixtures.counting(data.shape()), at -> at % 397 == 50 ? 0.3 : 0);
    return new Subject(
        method,
        seed,
        rank,
        hasGaps,
        Loss.ROBUST,
        Entrywise.combined(complete, strays, Double::sum, Long.MAX_VALUE),
        Entrywise.combined(data, strays, Double::sum, Long.MAX_VALUE));
  }

  boolean isRobust() {
    return loss == Loss.ROBUST;
  }

  private static Subject drawn(String method, long seed) {
    Random random = new Random(new SplittableRandom(seed).nextLong());
    int order = seed % 3 == 2 ? 4 : 3;
    int rank = 2 + random.nextInt(2);
    long[] shape =
        IntStream.range(0, order)
            .mapToLong(axis -> (axis == 0 ? 16 : 3L * rank) + random.nextInt(order == 3 ? 8 : 3))
            .toArray();
    List<Matrix> factors = new ArrayList<>();
    factors.add(
        Matrix.gaussian((int) shape[0], rank, random).scaleColumns(new double[] {30, 15, 8}));
    for (int axis = 1; axis < order; axis++) {
      Matrix factor = new Matrix((int) shape[axis], rank);
      for (int row = 0; row < factor.rows(); row++) {
        factor.set(row, row % rank, (random.nextBoolean() ? 1 : -1) * (1 + random.nextDouble()));
      }
      factors.add(factor.withUnitColumns());
    }
    Tensor complete = Fixtures.outerSum(factors, 0.02);
    boolean hasGaps = seed % 3 == 0;
    return new Subject(
        method,
        seed,
        rank,
        hasGaps,
        Loss.SQUARES,
        complete,
        Fixtures.map(
            complete, value -> hasGaps && random.nextDouble() < 0.15 ? Double.NaN : value));
  }

  /** Returns the estimator of a rank, which takes NaN as a mistake. */
  Decomposer<?, ?> strict(int ranks) {
    Decomposer<?, ?> plain =
        Internals.methods().get(method).apply(ranks).withExecution(Fixtures.CPU);
    return isRobust() ? ((Estimator<?, ?>) plain).withLoss(loss) : plain;
  }

  Decomposer<?, ?> estimator() {
    return hasGaps ? strict(rank).withMissingImputed() : strict(rank);
  }

  /** Returns the default fit of the data, which all laws share. */
  Decomposition model() {
    return FITTED.computeIfAbsent(toString(), key -> estimator().fit(data));
  }

  /**
   * Returns how far two fits that differ by rounding, or by their random choices, may lie apart.
   */
  double tolerance() {
    return hasGaps ? 1e-3 : 1e-4;
  }

  /** Returns the data with a name for each axis and for each of its indices. */
  static Tensor labelled(Tensor tensor) {
    return tensor.withLabels(
        IntStream.range(0, tensor.order())
            .mapToObj(
                axis ->
                    new AxisLabels(
                        "axis " + axis,
                        LongStream.range(0, tensor.size(axis))
                            .mapToObj(i -> (char) ('a' + axis) + "" + i)
                            .toList()))
            .toList());
  }

  /** Returns some slices along an axis, with their labels; -1 stands for a slice of zeros. */
  static Tensor slices(Tensor tensor, int axis, int[] sources) {
    List<AxisLabels> labels = new ArrayList<>(tensor.labels());
    if (!labels.isEmpty()) {
      AxisLabels own = labels.get(axis);
      labels.set(
          axis,
          new AxisLabels(own.name(), Arrays.stream(sources).mapToObj(own.labels()::get).toList()));
    }
    return Reordering.along(tensor, axis, sources, 0, Long.MAX_VALUE).withLabels(labels);
  }

  int[] shuffled(int axis) {
    List<Integer> order =
        new ArrayList<>(IntStream.range(0, (int) data.size(axis)).boxed().toList());
    Collections.shuffle(order, new Random(seed + axis));
    return order.stream().mapToInt(Integer::intValue).toArray();
  }

  static byte[] bytesOf(Decomposition model) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      model.save(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }

  /** Asserts that two models have the same arrays and the same course, bit for bit. */
  static void assertSameBits(Decomposition expected, Decomposition actual) {
    assertSameFactors(expected, actual, 0);
    assertThat(actual.reconstruct().toArray()).isEqualTo(expected.reconstruct().toArray());
    assertThat(errorsOf(actual)).isEqualTo(errorsOf(expected));
    assertThat(actual.relativeError()).isEqualTo(expected.relativeError());
  }

  static List<Double> errorsOf(Decomposition model) {
    return model.history().stream().map(Progress::objective).toList();
  }

  @Override
  public String toString() {
    return method
        + ", seed "
        + seed
        + ", "
        + data
        + ", rank "
        + rank
        + (hasGaps ? ", gaps" : "")
        + (isRobust() ? ", robust" : "");
  }
}
