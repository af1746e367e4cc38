package dev.modewise.internal.tucker;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Parallel;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A float64 working copy of data in which the missing entries hold estimates. */
final class Gaps {
  private static final int RUN = ValueReader.RUN;
  private static final int MOST_NAMED = 5;

  /**
   * Sums are taken in this many groups whatever the number of threads, so that the bits do not
   * vary.
   */
  static final int GROUPS = 4;

  /**
   * How a model compares with the data, in norms.
   *
   * @param error over the observed entries, relative to their spread about the model's mean
   * @param change of the estimates, relative to the same
   * @param variance of the observed entries about the model, over the largest value squared
   */
  record Comparison(double error, double change, double variance) {}

  private final long[] shape;
  private final WritableStorage values;
  private final WritableStorage missing;

  /** The observed entries of each index of each axis, counted. */
  private final long[][] observed;

  /** The largest observed size. Values are divided by it before they are squared. */
  private double largest = Double.MIN_NORMAL;

  /** For each place in a sample: 1, or NaN if it is missing in all samples. */
  private double[] seen = {};

  /** NaN is missing, and so is whatever the mask marks, no matter what is stored there. */
  Gaps(Tensor data, @Nullable Tensor mask, long budget) {
    shape = data.shape();
    if (mask != null) {
      Fits.checkMask(mask, shape);
    }
    values = Storages.forOutput(ElementType.FLOAT64, data.size(), budget);
    missing = Storages.forOutput(ElementType.UINT8, data.size(), budget);
    observed =
        Arrays.stream(shape)
            .mapToObj(size -> new long[Shapes.arrayLength(size)])
            .toArray(long[][]::new);
    ValueWriter valueWriter = new ValueWriter(values);
    ValueWriter missingWriter = new ValueWriter(missing);
    long[] index = new long[shape.length];
    for (long at = 0; at < data.size(); at += RUN) {
      int count = (int) Math.min(RUN, data.size() - at);
      double[] run = ValueReader.read(Tensors.storage(data), at, count);
      double[] marks =
          mask == null ? new double[count] : ValueReader.read(Tensors.storage(mask), at, count);
      for (int i = 0; i < count; i++, advance(index)) {
        if (marks[i] != 0 && marks[i] != 1) {
          throw new InvalidInputException(
              "The mask holds "
                  + marks[i]
                  + " at index "
                  + Arrays.toString(index)
                  + "; give 1 or true for missing entries, and 0 or false for the others.");
        }
        boolean gap = marks[i] == 1 || Double.isNaN(run[i]);
        if (!gap) {
          observe(run[i], index);
        }
        valueWriter.add(gap ? 0 : run[i]);
        missingWriter.add(gap ? 1 : 0);
      }
    }
    valueWriter.flush();
    missingWriter.flush();
  }

  private void observe(double value, long[] index) {
    if (Double.isInfinite(value)) {
      throw Survey.notFinite(value, index);
    }
    largest = Math.max(largest, Math.abs(value));
    for (int axis = 0; axis < index.length; axis++) {
      observed[axis][(int) index[axis]]++;
    }
  }

  private void advance(long[] index) {
    for (int axis = index.length - 1; axis >= 0 && ++index[axis] == shape[axis]; axis--) {
      index[axis] = 0;
    }
  }

  /**
   * Refuses a slice with no observed entry along one of the first axes: nothing would determine it.
   */
  void checkSlices(int[] axes, List<AxisLabels> labels) {
    for (int axis : axes) {
      long[] counts = observed[axis];
      List<String> names = labels.isEmpty() ? List.of() : labels.get(axis).labels();
      List<String> empty =
          IntStream.range(0, counts.length)
              .filter(i -> counts[i] == 0)
              .mapToObj(i -> i + (names.isEmpty() ? "" : " (" + Text.quote(names.get(i)) + ")"))
              .toList();
      Checks.require(
          empty.isEmpty(),
          "Every entry is missing at index "
              + String.join(", ", empty.subList(0, Math.min(MOST_NAMED, empty.size())))
              + (empty.size() > MOST_NAMED ? " and more" : "")
              + " of axis "
              + axis
              + ", so nothing determines that slice; remove it from the data. A mask is true where entries are missing.");
    }
  }

  /**
   * Estimates each gap by the mean of its position over axis 0, or failing that by the mean of all.
   */
  void fillWithMeans() {
    int period = Shapes.arrayLength(values.size() / shape[0]);
    double[] sums = new double[period];
    long[] counts = new long[period];
    forEachRun(
        (at, run, gaps) -> {
          for (int i = 0; i < run.length; i++) {
            sums[(int) ((at + i) % period)] += run[i] / largest;
            counts[(int) ((at + i) % period)] += gaps[i] == 0 ? 1 : 0;
          }
        });
    seen = oneOrNaN(counts);
    double overall = Arrays.stream(sums).sum() / (double) Arrays.stream(counts).sum();
    fillWith(
        IntStream.range(0, period)
            .mapToDouble(i -> largest * (counts[i] == 0 ? overall : sums[i] / (double) counts[i]))
            .toArray());
  }

  /** Estimates each gap by a pattern that repeats along the data. */
  void fillWith(double[] pattern) {
    forEachRun(
        (at, run, gaps) -> {
          Arrays.setAll(
              run, i -> gaps[i] == 0 ? run[i] : pattern[(int) ((at + i) % pattern.length)]);
          write(at, run);
        });
  }

  double missingShare() {
    return 1 - (double) observedCount() / (double) missing.size();
  }

  long observedCount() {
    return Arrays.stream(observed[0]).sum();
  }

  long emptySlices() {
    return Stream.of(observed).flatMapToLong(Arrays::stream).filter(count -> count == 0).count();
  }

  /**
   * Returns scales that leave out the slices, and if centring the places in a sample, with no
   * observed entry.
   */
  Scales unobserved(boolean centred) {
    if (centred) {
      return Arrays.stream(seen).noneMatch(Double::isNaN)
          ? Scales.NONE
          : new Scales(List.of(Tensor.of(seen, Shapes.prepend(1, Shapes.withoutFirst(shape)))));
    }
    return IntStream.range(0, shape.length)
        .filter(axis -> Arrays.stream(observed[axis]).anyMatch(count -> count == 0))
        .mapToObj(axis -> Scales.along(axis, shape.length, oneOrNaN(observed[axis])))
        .reduce(Scales.NONE, Scales::and);
  }

  private static double[] oneOrNaN(long[] counts) {
    return Arrays.stream(counts).mapToDouble(count -> count == 0 ? Double.NaN : 1).toArray();
  }

  double largest() {
    return largest;
  }

  /** Returns 1 for each missing entry, and 0 for the others. */
  Storage marks() {
    return missing;
  }

  /**
   * Returns a copy in which a share of the observed entries is missing too. Where gaps come in runs
   * along the last axis, whole runs are set aside, since single entries would be too easy.
   */
  Gaps withFewer(double share, long seed, long budget) {
    long length = shape[shape.length - 1];
    long[] neighbours = new long[2];
    forEachRun(
        (at, run, gaps) ->
            IntStream.range(1, run.length)
                .filter(i -> gaps[i - 1] == 1)
                .forEach(i -> neighbours[(int) gaps[i]]++));
    long together =
        shape.length > 2
                && (double) neighbours[1]
                    > (1 + missingShare()) / 2 * (double) (neighbours[0] + neighbours[1])
            ? length
            : 1;
    WritableStorage mask = Storages.forOutput(ElementType.UINT8, missing.size(), budget);
    ValueWriter writer = new ValueWriter(mask);
    SplittableRandom random = new SplittableRandom(seed);
    boolean[] aside = {false};
    forEachRun(
        (at, run, gaps) -> {
          for (int i = 0; i < run.length; i++) {
            aside[0] = (at + i) % together == 0 ? random.nextDouble() < share : aside[0];
            writer.add(aside[0] ? 1 : gaps[i]);
          }
        });
    writer.flush();
    return new Gaps(filled(), Tensors.of(mask, shape), budget);
  }

  /** Returns how far another copy's values are from the entries observed here, in squares. */
  double distanceOf(Gaps other) {
    double[] sum = {0};
    forEachRun(
        (at, run, gaps) -> {
          double[] estimates = ValueReader.read(other.values, at, run.length);
          for (int i = 0; i < run.length; i++) {
            sum[0] += (1 - gaps[i]) * Math.pow((run[i] - estimates[i]) / largest, 2);
          }
        });
    return sum[0];
  }

  /** Returns the number of positions that are missing at every index of axis 0. */
  Tensor filled() {
    return Tensors.of(values, shape);
  }

  void restore(Tensor saved) {
    Storages.copy(Tensors.storage(saved), values, 0);
  }

  /** Replaces the estimates by a model's reconstruction from some cores. */
  Comparison refill(Workspace workspace, OrthonormalModel model, Tensor cores) {
    return refill(workspace, cores, model.axes(), model.matrices(), Projections.meanOf(model));
  }

  Comparison refill(
      Workspace workspace,
      Tensor cores,
      int[] axes,
      List<Matrix> factors,
      double @Nullable [] centre) {
    double[] mean = Objects.requireNonNullElse(centre, new double[1]);
    WritableStorage fitted =
        Storages.forOutput(ElementType.FLOAT64, values.size(), workspace.hostBudget());
    Products.expand(workspace, cores, axes, factors, centre, fitted);
    double[][] groups = new double[GROUPS][3];
    long runs = Shapes.ceilDiv(values.size(), RUN);
    Parallel.run(
        workspace.backend().lanes(),
        GROUPS,
        (worker, group) ->
            forEachRun(
                runs * group / GROUPS * RUN,
                Math.min(values.size(), runs * (group + 1) / GROUPS * RUN),
                (at, run, gaps) -> {
                  double[] sums = new double[3];
                  double[] estimates = ValueReader.read(fitted, at, run.length);
                  for (int i = 0, phase = (int) (at % mean.length);
                      i < run.length;
                      i++, phase = phase + 1 == mean.length ? 0 : phase + 1) {
                    double difference = (run[i] - estimates[i]) / largest;
                    double spread = gaps[i] == 0 ? (run[i] - mean[phase]) / largest : 0;
                    sums[(int) gaps[i]] += difference * difference;
                    sums[2] += spread * spread;
                    run[i] = gaps[i] == 0 ? run[i] : estimates[i];
                  }
                  write(at, run);
                  groups[group] = Vectors.plus(groups[group], 1, sums);
                }));
    fitted.discard();
    double[] sums = Stream.of(groups).reduce(new double[3], (a, b) -> Vectors.plus(a, 1, b));
    double spread = Math.max(sums[2], Double.MIN_NORMAL);
    return new Comparison(
        Math.sqrt(sums[0] / spread),
        Math.sqrt(sums[1] / spread),
        sums[0] / (double) observedCount());
  }

  private interface RunAction {
    void accept(long offset, double[] run, double[] gaps);
  }

  private void forEachRun(RunAction action) {
    forEachRun(0, values.size(), action);
  }

  private void forEachRun(long from, long to, RunAction action) {
    for (long at = from; at < to; at += RUN) {
      int count = (int) Math.min(RUN, to - at);
      action.accept(at, ValueReader.read(values, at, count), ValueReader.read(missing, at, count));
    }
  }

  private void write(long offset, double[] run) {
    ByteBuffer bytes = Storages.buffer(run.length * Double.BYTES);
    bytes.asDoubleBuffer().put(run);
    values.write(offset, bytes);
  }
}
