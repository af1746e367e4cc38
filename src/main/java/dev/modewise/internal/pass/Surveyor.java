package dev.modewise.internal.pass;

import dev.modewise.Precision;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.HostBackend;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.device.Backends;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.internal.util.Parallel;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Computes a {@link Survey}. If the mean proves large against the spread, the sums are taken again
 * about the first sample, so that it costs no digits.
 */
final class Surveyor {
  private static final int RUN = HostBackend.RunSums.RUN;

  /**
   * Plain sums are good enough unless the squares about 0 exceed those about the mean by this
   * factor.
   */
  private static final double LARGEST_PLAIN_MEAN = 64;

  private static final long GROUPS = 32;

  /** How many samples are added in float32 before the sum moves to float64. */
  private static final int PERIODS_TOGETHER = 32;

  /**
   * If squares about the first sample exceed those about the mean by this factor, float32 loses too
   * many digits.
   */
  private static final double FARTHEST_ORIGIN = 16;

  private static final long GROUP_SUMS_LENGTH = 1 << 19;
  private static final long LEAST_GROUP_LENGTH = 1 << 16;

  private final Storage storage;
  private final long[] shape;
  private final boolean centred;
  private final int threads;
  private final int sampleSize;

  /** The first sample, repeated to at least a run; zeros if the data is not centred. */
  private final double[] origin;

  private boolean aboutOrigin;

  private final int groups;

  Surveyor(Tensor data, boolean centred, int threads) {
    this.storage = Tensors.storage(data);
    storage.checkReadableWhole();
    this.shape = data.shape();
    this.centred = centred;
    this.threads = threads;
    sampleSize = centred ? Shapes.arrayLength(data.size() / shape[0]) : 1;
    double[] first = centred ? ValueReader.read(storage, 0, sampleSize) : new double[1];
    origin = new double[sampleSize * (int) Shapes.ceilDiv(RUN, sampleSize)];
    for (int at = 0; at < origin.length; at += sampleSize) {
      System.arraycopy(first, 0, origin, at, sampleSize);
    }
    long wanted =
        Math.min(
            Math.min(centred ? GROUPS / 4 : GROUPS, storage.size() / LEAST_GROUP_LENGTH),
            Math.max(2, Long.highestOneBit(GROUP_SUMS_LENGTH / origin.length)));
    groups = (int) Math.max(1, Math.min(wanted, periods() / 8));
  }

  static double inversePower(int exponent) {
    return Math.scalb(1.0, Math.max(-1000, Math.min(1000, -exponent)));
  }

  private long periods() {
    return Shapes.ceilDiv(storage.size(), origin.length);
  }

  /** Surveys the data as accurately as a computation in this precision needs. */
  Survey survey(Precision precision) {
    // Bytes are exact in float32: no sum is of more than 32 terms before it moves to float64.
    boolean narrow =
        storage.type() == ElementType.UINT8
            || (storage.type() == ElementType.FLOAT32 && precision == Precision.FLOAT32);
    double safe = narrow ? 1e20 : 1e200;
    double scale = 1;
    Precision first = narrow ? Precision.FLOAT32 : Precision.FLOAT64;
    // In float32, squares about 0 would lose the variation of data with a large mean.
    aboutOrigin = centred && narrow && storage.type() == ElementType.FLOAT32;
    double[] sums = sums(first, scale);
    if (centred
        && !aboutOrigin
        && !(sums[sampleSize] < safe
            && sums[sampleSize] > 1 / safe
            && LARGEST_PLAIN_MEAN * squaresAboutMean(sums) > sums[sampleSize])) {
      aboutOrigin = true;
      sums = sums(first, scale);
    }
    if (!(sums[sampleSize] > 1 / safe && sums[sampleSize] < safe)) {
      scale = inversePower(Math.getExponent(largestFinite()));
      sums = sums(Precision.FLOAT64, scale);
    } else if (narrow
        && storage.type() == ElementType.FLOAT32
        && FARTHEST_ORIGIN * squaresAboutMean(sums) < sums[sampleSize]) {
      sums = sums(Precision.FLOAT64, scale);
    }
    double[] mean = centred ? new double[sampleSize] : null;
    for (int i = 0; mean != null && i < sampleSize; i++) {
      mean[i] = (aboutOrigin ? origin[i] : 0) + sums[i] / (double) shape[0] / scale;
    }
    double norm = Math.sqrt(Math.max(0, squaresAboutMean(sums))) / scale;
    Checks.require(
        Double.isFinite(norm),
        "The data's norm is beyond the range of float64; divide the data by a large constant.");
    return new Survey(shape[0], storage.size(), mean, norm);
  }

  private double squaresAboutMean(double[] sums) {
    double squares = sums[sampleSize];
    for (int i = 0; i < sampleSize; i++) {
      squares -= sums[i] / (double) shape[0] * sums[i];
    }
    return squares;
  }

  /** Returns each entry's sum of scaled differences, then the sum of all their squares. */
  private double[] sums(Precision precision, double scale) {
    double[][] partial = new double[groups][];
    try (HostBackend backend = Backends.openCpu(precision, Math.min(threads, groups));
        Feed feed = backend.feed(new HostValues(storage, aboutOrigin ? origin : null, scale))) {
      List<HostBackend.RunSums> adders =
          IntStream.range(0, backend.lanes())
              .mapToObj(lane -> backend.runSums(feed, lane, centred))
              .toList();
      Parallel.run(
          adders.size(),
          groups,
          (lane, group) ->
              partial[group] =
                  sumsOf(
                      adders.get(lane),
                      periods() * group / groups,
                      periods() * (group + 1) / groups));
    }
    double[] total = partial[0];
    for (int group = 1; group < groups; group++) {
      Vectors.add(total, 1, partial[group]);
    }
    for (int i = sampleSize; i < origin.length; i++) {
      total[i % sampleSize] += total[i];
    }
    total[sampleSize] = total[origin.length];
    return total;
  }

  /** Takes the same run of several periods together, so that its sums stay in cache. */
  private double[] sumsOf(HostBackend.RunSums adder, long firstPeriod, long endPeriod) {
    int period = origin.length;
    int together = storage.randomAccess() || period <= RUN ? PERIODS_TOGETHER : 1;
    double[] sums = new double[period + 1];
    for (long first = firstPeriod; first < endPeriod; first += together) {
      long end = Math.min(storage.size(), Math.min(endPeriod, first + together) * period);
      for (int phase = 0; phase < period; phase += RUN) {
        int count = Math.min(RUN, period - phase);
        for (long at = first * period + phase; at < end; at += period) {
          Interrupts.check();
          adder.add(at, (int) Math.min(count, end - at));
        }
        double squares = adder.drain(sums, phase, count);
        sums[period] += squares;
      }
    }
    return sums;
  }

  private double largestFinite() {
    ValueReader reader = new ValueReader();
    double[] values = new double[RUN];
    double largest = 0;
    for (long at = 0; at < storage.size(); at += RUN) {
      int count = (int) Math.min(RUN, storage.size() - at);
      Interrupts.check();
      reader.read(storage, at, values, count);
      for (int i = 0; i < count; i++) {
        if (!Double.isFinite(values[i])) {
          throw Survey.notFinite(values[i], Shapes.indexOf(at + i, shape));
        }
        largest = Math.max(largest, Math.abs(values[i]));
      }
    }
    return largest;
  }
}
