package dev.modewise.internal.pass;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Parallel;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Computes a {@link Survey}. Sums are taken about the first sample, so a large mean costs no
 * digits.
 */
final class Surveyor {
  private static final int RUN = ValueReader.RUN;
  private static final long GROUPS = 32;
  private static final long GROUP_SUMS_LENGTH = 1 << 18;
  private static final long LEAST_GROUP_LENGTH = 1 << 16;

  private final Storage storage;
  private final long[] shape;
  private final boolean centred;
  private final int threads;
  private final int sampleSize;

  /** The first sample, repeated to at least a run; zeros if the data is not centred. */
  private final double[] origin;

  private final double[][] originRuns;

  Surveyor(Tensor data, boolean centred, int threads) {
    this.storage = Tensors.storage(data);
    this.shape = data.shape();
    this.centred = centred;
    this.threads = threads;
    sampleSize = centred ? Shapes.arrayLength(data.size() / shape[0]) : 1;
    origin =
        requireNonNull(
            new HostValues(
                    storage, centred ? ValueReader.read(storage, 0, sampleSize) : new double[1], 1)
                .mean());
    originRuns =
        IntStream.range(0, (int) Shapes.ceilDiv(origin.length, RUN))
            .mapToObj(run -> Arrays.copyOfRange(origin, run * RUN, (run + 1) * RUN))
            .toArray(double[][]::new);
  }

  static double inversePower(int exponent) {
    return Math.scalb(1.0, Math.max(-1000, Math.min(1000, -exponent)));
  }

  Survey survey() {
    double scale = 1;
    double[] sums = sums(scale);
    double squares = sums[sampleSize];
    if (!(squares > 1e-200 && squares < 1e200)) {
      scale = inversePower(Math.getExponent(largestFinite()));
      sums = sums(scale);
      squares = sums[sampleSize];
    }
    double[] mean = centred ? new double[sampleSize] : null;
    for (int i = 0; mean != null && i < sampleSize; i++) {
      double offset = sums[i] / (double) shape[0];
      squares -= offset * sums[i];
      mean[i] = origin[i] + offset / scale;
    }
    double norm = Math.sqrt(Math.max(0, squares)) / scale;
    Checks.require(
        Double.isFinite(norm),
        "The data's norm is beyond the range of float64; divide the data by a large constant.");
    return new Survey(shape[0], storage.size(), mean, norm);
  }

  /**
   * Returns the sum of scaled differences for each entry of a sample, then the sum of all their
   * squares.
   */
  private double[] sums(double scale) {
    int period = origin.length;
    long periods = Shapes.ceilDiv(storage.size(), period);
    long wanted =
        Math.min(
            Math.min(GROUPS, storage.size() / LEAST_GROUP_LENGTH),
            Math.max(2, GROUP_SUMS_LENGTH / period));
    int groups = (int) Math.max(1, Math.min(wanted, periods / 8));
    double[][] partial = new double[groups][];
    Parallel.run(
        threads,
        groups,
        (worker, group) ->
            partial[group] =
                sumsOf(
                    periods * group / groups * period,
                    Math.min(storage.size(), periods * (group + 1) / groups * period),
                    scale));
    for (int group = 1; group < groups; group++) {
      Vectors.add(partial[0], 1, partial[group]);
    }
    return partial[0];
  }

  private double[] sumsOf(long from, long to, double scale) {
    ValueReader reader = new ValueReader();
    double[] values = new double[RUN];
    double[] squares = new double[RUN];
    // Bytes are summed as integers, which gives the same bits as widening them first.
    byte[] bytes = storage.type() == ElementType.UINT8 && scale == 1 ? new byte[RUN] : null;
    int[] originBytes =
        Arrays.stream(origin, 0, bytes == null ? 0 : origin.length)
            .mapToInt(value -> (int) value)
            .toArray();
    long[] byteSums = new long[originBytes.length];
    double[][] runSums = new double[bytes == null ? originRuns.length : 0][RUN];
    for (long at = from; at < to; ) {
      int phase = (int) (at % origin.length);
      int count = (int) Math.min(Math.min(RUN, origin.length - phase), to - at);
      if (bytes != null) {
        storage.copyTo(at, count, ByteBuffer.wrap(bytes));
        squares[0] += accumulateBytes(bytes, originBytes, phase, byteSums, count);
      } else if (centred) {
        reader.read(storage, at, values, count);
        accumulate(values, originRuns[phase / RUN], scale, runSums[phase / RUN], squares, count);
      } else {
        reader.read(storage, at, values, count);
        squares[0] += sumOfSquares(values, scale, count);
      }
      at += count;
    }
    double[] sums = new double[sampleSize + 1];
    for (int i = 0, entry = 0;
        i < origin.length;
        i++, entry = entry + 1 == sampleSize ? 0 : entry + 1) {
      sums[entry] += bytes != null ? (double) byteSums[i] : runSums[i / RUN][i % RUN];
    }
    sums[sampleSize] = Arrays.stream(squares).sum();
    return sums;
  }

  /** Adds to the sums, and returns the run's sum of squares. */
  private static int accumulateBytes(
      byte[] bytes, int[] origin, int phase, long[] sums, int count) {
    int squares = 0;
    for (int i = 0; i < count; i++) {
      int difference = (bytes[i] & 0xff) - origin[phase + i];
      sums[phase + i] += difference;
      squares += difference * difference;
    }
    return squares;
  }

  /** Four sums at once hide the latency of each addition. */
  private static double sumOfSquares(double[] values, double scale, int count) {
    int padded = (count + 3) & -4;
    Arrays.fill(values, count, padded, 0);
    for (int i = 0; i < count && scale != 1; i++) {
      values[i] *= scale;
    }
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
    for (int i = 0; i < padded; i += 4) {
      a += values[i] * values[i];
      b += values[i + 1] * values[i + 1];
      c += values[i + 2] * values[i + 2];
      d += values[i + 3] * values[i + 3];
    }
    return a + b + c + d;
  }

  // The JIT compiler vectorises this loop only because every array has the same index.
  private static void accumulate(
      double[] values, double[] origin, double scale, double[] sums, double[] squares, int count) {
    for (int i = 0; i < count; i++) {
      double difference = values[i] * scale - origin[i] * scale;
      sums[i] += difference;
      squares[i] += difference * difference;
    }
  }

  private double largestFinite() {
    ValueReader reader = new ValueReader();
    double[] values = new double[RUN];
    double largest = 0;
    for (long at = 0; at < storage.size(); at += RUN) {
      int count = (int) Math.min(RUN, storage.size() - at);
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
