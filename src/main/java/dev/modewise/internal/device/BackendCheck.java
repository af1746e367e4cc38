package dev.modewise.internal.device;

import dev.modewise.Precision;
import dev.modewise.internal.backend.AdmmStep;
import dev.modewise.internal.backend.Backend;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.backend.Selection;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.backend.StoredData;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.PagedStorage;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Runs every operation of a back end on seeded input, so that two back ends can be compared and
 * timed.
 */
public final class BackendCheck {
  /**
   * One operation's outcome.
   *
   * @param seconds until the device had finished, not counting the transfer of input and result
   */
  @SuppressWarnings("ArrayRecordComponent")
  public record Outcome(double[] values, double seconds) {
    /** Returns the distance from another outcome, relative to that one's norm; infinite for NaN. */
    public double differenceFrom(Outcome reference) {
      double difference =
          Vectors.distance(values, reference.values)
              / Math.max(Vectors.norm(reference.values), Double.MIN_NORMAL);
      return Double.isNaN(difference) ? Double.POSITIVE_INFINITY : difference;
    }
  }

  private static final int RANK = 5;

  private final Backend backend;
  private final Kernels kernels;
  private final int size;
  private final long samples;
  private final Random random = new Random(0);
  private final Map<String, Outcome> outcomes = new LinkedHashMap<>();

  private BackendCheck(Backend backend, int size, long samples) {
    this.backend = backend;
    this.kernels = backend.kernels(0);
    this.size = size;
    this.samples = samples;
  }

  /** Returns each operation's outcome on that many square samples of a size of at least 5. */
  public static Map<String, Outcome> run(Backend backend, int size, long samples) {
    BackendCheck check = new BackendCheck(backend, size, samples);
    DeviceArray data = check.loadData();
    check.products(data);
    check.factorisations(data);
    check.elementwise(data);
    check.extremes();
    CpAndGapChecks more = new CpAndGapChecks(check, backend, size);
    more.gaps(data);
    more.cp(data);
    return check.outcomes;
  }

  /** Returns the largest difference between back ends that rounding explains. */
  public static double tolerance(Precision precision) {
    return precision == Precision.FLOAT32 ? 2e-3 : 1e-9;
  }

  /** Faults that ordinary sizes and values would not show. All sums here are exact in float32. */
  private void extremes() {
    // TF32 keeps ten bits of each input, and would round the small parts away.
    int side = 64;
    DeviceArray ones = filled(side * side, i -> 1);
    DeviceArray nearOnes = filled(side * side, i -> i / side % 2 == 0 ? 1 + 0x1p-12 : -1);
    DeviceArray out = backend.allocate((long) side * side);
    check(
        "all of float32's digits (no TF32)",
        out,
        () -> kernels.multiply(false, false, side, side, side, ones, nearOnes, 0, out));

    Slabs many = new Slabs(65_535, 2, 8);
    DeviceArray small = filled((int) many.length(), i -> i % 7 - 3);
    DeviceArray products = backend.allocate(many.fibres());
    check(
        "product, largest batch",
        products,
        () -> kernels.modeProduct(small, many, nearOnes.from(side - 1), true, 1, products));
    check(
        "product, very long",
        out.first(1),
        () -> kernels.multiply(false, false, 1, 1, small.length(), small, small, 0, out));
  }

  DeviceArray filled(int length, IntToDoubleFunction value) {
    DeviceArray array = backend.allocate(length);
    kernels.upload(IntStream.range(0, length).mapToDouble(value).toArray(), array);
    return array;
  }

  private DeviceArray loadData() {
    byte[] pixels = new byte[Math.toIntExact(samples * size * size)];
    random.nextBytes(pixels);
    DeviceArray data = backend.allocate(pixels.length);
    HostValues values =
        new HostValues(
            PagedStorage.wrap(ElementType.UINT8, ByteBuffer.wrap(pixels)),
            random.doubles(size * (long) size, 120, 135).toArray(),
            1.0 / 64);
    try (Feed feed = backend.feed(values)) {
      check(
          "load, widen and centre",
          data,
          () -> feed.load(0, Region.contiguous(0, pixels.length), () -> data));
    }
    storedProducts(values, data);
    return data;
  }

  /** A GPU takes these products from the stored bytes, and the CPU from the widened data. */
  private void storedProducts(HostValues values, DeviceArray widened) {
    DeviceArray factor = gaussian((long) size * RANK);
    List<Kernels.Product> chain =
        List.of(
            new Kernels.Product(
                1,
                new Slabs(samples, size, size),
                factor,
                true,
                RANK,
                backend.allocate(samples * RANK * size)),
            new Kernels.Product(
                2,
                new Slabs(samples * RANK, size, 1),
                factor,
                true,
                RANK,
                backend.allocate(samples * RANK * RANK)));
    try (StoredData stored =
        backend.sharesHostMemory() ? null : backend.hold(values.storage(), 1)) {
      if (stored != null) {
        stored.centre(values.mean(), values.scale());
      }
      for (List<Kernels.Product> products : List.of(chain.subList(0, 1), chain)) {
        check(
            products.size() == 1 ? "product of stored bytes" : "two products of stored bytes",
            products.get(products.size() - 1).out(),
            () -> {
              if (stored == null) {
                kernels.multiplyChain(widened, products);
              } else {
                kernels.multiplyChain(stored.from(0), products);
              }
            });
      }
    }
  }

  private void products(DeviceArray data) {
    DeviceArray factor = gaussian((long) size * RANK);
    Map<String, Slabs> views = new LinkedHashMap<>();
    views.put("middle mode", new Slabs(samples, size, size));
    views.put("last mode", new Slabs(samples * size, size, 1));
    views.put("narrow slabs", new Slabs(samples * size / 2, size, 2));
    DeviceArray cores = backend.allocate(samples * size * RANK);
    DeviceArray sum = backend.allocate(4L * 64 * 64 + (long) size * size);
    views.forEach(
        (name, slabs) -> {
          check(
              "product, " + name,
              cores.first(slabs.fibres() * RANK),
              () -> kernels.modeProduct(data, slabs, factor, true, RANK, cores));
          check(
              "cross product, " + name, sum, () -> kernels.addCross(data, slabs, cores, RANK, sum));
          check("Gram matrix, " + name, sum, () -> gram(data, slabs, sum));
        });
    check(
        "Gram matrix, long mode",
        sum,
        () -> gram(data, new Slabs(1, 128, data.length() / 128), sum));
    check(
        "strided copy",
        cores,
        () ->
            kernels.copy(
                data,
                new Region(1, samples * size, RANK - 1, size),
                cores,
                new Region(0, samples * size, RANK - 1, RANK)));
  }

  private void gram(DeviceArray data, Slabs slabs, DeviceArray sum) {
    kernels.addGram(data, slabs, sum);
    kernels.mirror(sum, slabs.size());
  }

  private void factorisations(DeviceArray data) {
    DeviceArray tall = gaussian((long) size * RANK);
    DeviceArray out = backend.allocate(tall.length());
    check("polar factor", out, () -> kernels.polar(tall, size, RANK, out));
    check(
        "QR",
        out,
        () -> {
          kernels.copy(tall, out);
          kernels.orthonormalize(out, size, RANK);
        });
    // The polar factor of a matrix with a zero column is not unique, but must be orthonormal.
    DeviceArray deficient = backend.allocate(tall.length());
    DeviceArray identity = backend.allocate(RANK * RANK);
    kernels.upload(
        IntStream.range(0, size * RANK).mapToDouble(i -> i % RANK == 2 ? 0 : 1).toArray(),
        deficient);
    check(
        "polar factor, rank-deficient",
        identity,
        () -> {
          kernels.polar(deficient, size, RANK, out);
          kernels.multiply(true, false, RANK, RANK, size, out, out, 0, identity);
        });
    // The input has rank 5, so the projector on its eigenvectors is well defined, though their
    // signs are not.
    DeviceArray square = backend.allocate((long) size * size);
    DeviceArray result = backend.allocate(square.length() + RANK);
    kernels.multiply(false, true, size, size, RANK, tall, tall, 0, square);
    check(
        "eigenvectors",
        result,
        () -> {
          kernels.eigen(square, size, RANK, out, result.from(square.length()));
          kernels.multiply(false, true, size, size, RANK, out, out, 0, result);
        });
    DeviceArray sums = backend.allocate(2L * size + 4);
    check(
        "sums and moments",
        sums,
        () -> {
          kernels.addDot(data, data, sums);
          kernels.addCoreSums(data, data, sums.from(1));
          kernels.addMoments(data, size, sums.from(4));
        });
  }

  private void elementwise(DeviceArray data) {
    DeviceArray cores = data.first(samples * RANK * RANK);
    DeviceArray out = backend.allocate(cores.length());
    // Whole numbers stay clear of the cutoff, where rounding alone could make back ends differ.
    DeviceArray whole = backend.allocate(cores.length());
    kernels.upload(random.ints(cores.length(), -9, 10).asDoubleStream().toArray(), whole);
    for (double exponent : new double[] {0, 0.3, 0.5, 2.0 / 3, 1}) {
      check(
          "threshold, q = " + Text.number(exponent, 2),
          out,
          () ->
              kernels.combine(0.25, whole, 0.75, whole, Shrinkage.withCutoff(2.5, exponent), out));
    }
    check("cube", out, () -> kernels.cube(cores, out));
    int length = size * RANK;
    DeviceArray start = gaussian(5L * length);
    DeviceArray state = backend.allocate(start.length());
    Split split =
        new Split(
            state.first(length),
            state.slice(length, length),
            state.slice(2L * length, length),
            state.slice(3L * length, length));
    Split.Weights weights = new Split.Weights(3, 2, 0.3, 0.1);
    DeviceArray counts = backend.allocate(RANK);
    kernels.upload(
        IntStream.range(0, RANK).map(j -> size / (2 + j)).asDoubleStream().toArray(), counts);
    check(
        "factor, slack and multiplier steps",
        state,
        () -> {
          kernels.copy(start, state);
          kernels.factorTarget(
              0.5, state.from(4L * length), split, weights, state.from(4L * length));
          kernels.updateSparseCopy(split, weights, Shrinkage.of(0.1, 1), false);
          kernels.select(split.v(), RANK, new Selection(length / 3, counts, null));
          kernels.stepSlackAndMultiplier(split, weights);
        });
    DeviceArray scratch = backend.allocate(length);
    AdmmStep step =
        new AdmmStep(
            size,
            RANK,
            split,
            null,
            state.from(4L * length),
            0.5,
            weights,
            Shrinkage.of(0.1, 1),
            false,
            new Selection(length, null, null),
            scratch);
    check(
        "a mode's steps together",
        state,
        () -> {
          kernels.copy(start, state);
          kernels.repeat(step, 3);
        });
  }

  DeviceArray gaussian(long length) {
    DeviceArray array = backend.allocate(length);
    kernels.upload(DoubleStream.generate(random::nextGaussian).limit(length).toArray(), array);
    return array;
  }

  /** Runs an operation twice from a cleared result, and times the second run. */
  void check(String name, DeviceArray result, Runnable operation) {
    double seconds = 0;
    for (int run = 0; run < 2; run++) {
      kernels.clear(result);
      kernels.download(result.first(1));
      long began = System.nanoTime();
      operation.run();
      kernels.download(result.first(1));
      seconds = (double) (System.nanoTime() - began) / 1e9;
    }
    outcomes.put(name, new Outcome(kernels.download(result), seconds));
  }
}
