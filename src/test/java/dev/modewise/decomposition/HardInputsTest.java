package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.relativeDistance;
import static dev.modewise.Fixtures.toFloat32;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Execution;
import dev.modewise.Fixtures;
import dev.modewise.Precision;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.PagedStorage;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Inputs that have hurt users of other libraries, for each algorithm with orthonormal factors, on
 * the back end under test. The package {@code laws} has what holds for every method.
 */
@Tag("contract")
class HardInputsTest {
  private static final Execution ON = Fixtures.UNDER_TEST;
  private static final Tensor SAMPLES = lowRank(1, 0.02, new long[] {30, 8, 7, 6}, 30, 4, 4, 3);

  /** MPCA is uncentred here, and takes a single tensor as its one sample. */
  enum Fit {
    HOSVD,
    ST_HOSVD,
    HOOI,
    RANDOMIZED,
    MPCA,
    SPARSE,
    DENSITY,
    PRESET;

    Estimator<?, ?> of(boolean centred, int... ranks) {
      return switch (this) {
        case MPCA -> Mpca.ofRanks(ranks).withCentering(centred).withExecution(ON);
        case SPARSE -> SparseMpca.ofRanks(ranks).withCentering(centred).withExecution(ON);
        case DENSITY ->
            SparseMpca.ofRanks(ranks).withCentering(centred).withFactorDensity(1).withExecution(ON);
        case PRESET ->
            SparseMpca.ofRanks(ranks).withPaperPreset().withIterations(5).withExecution(ON);
        default ->
            Tucker.ofRanks(ranks).withAlgorithm(Tucker.Algorithm.valueOf(name())).withExecution(ON);
      };
    }

    Model one(Tensor tensor, int... ranks) {
      return of(false, ranks)
          .fit(compareTo(MPCA) < 0 ? tensor : tensor.reshape(Shapes.prepend(1, tensor.shape())));
    }

    Model many(Tensor samples) {
      return of(true, 3).fit(samples);
    }
  }

  private static void assertExact(Fit fit, Model model) {
    assertOrthonormal(model);
    // The preset's fixed penalties shrink the cores.
    assertThat(model.relativeError()).isBetween(0.0, fit == Fit.PRESET ? 1 : 1e-6);
    assertThat(Vectors.allFinite(model.reconstruct().toArray())).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void ranksAboveTheDatasOwn(Fit fit) {
    assertExact(fit, fit.one(lowRank(1, 0, new long[] {4, 4, 4}, 2, 2, 2), 3, 3, 3));
    assertExact(fit, fit.one(map(counting(6, 24, 2), i -> 1 - i % 2), 3, 3, 2));
    assertExact(
        fit,
        fit.one(
            map(
                counting(28, 28),
                i -> i >= 5 * 28 && i < 15 * 28 && i % 28 >= 8 && i % 28 < 14 ? 1 + i % 5 : 0),
            20,
            20));
    assertExact(fit, fit.one(Tensor.of(new double[] {29, 39, 63, 85}, 2, 2), 2, 2));
  }

  @ParameterizedTest
  @EnumSource
  void ranksThatCannotBeUsed(Fit fit) {
    assertRefused(() -> fit.one(gaussian(1, 100, 100, 5), 40, 30, 6), "Mode 2", "rank 6", "size 5");
    Model model = fit.one(gaussian(1, 10, 2, 2), 5, 2, 2);
    assertOrthonormal(model);
    assertThat(model.warnings().get(0)).contains("4 suffice");
  }

  @ParameterizedTest
  @EnumSource
  void valuesThatCannotBeFitted(Fit fit) {
    assertRefused(() -> fit.many(map(SAMPLES, value -> 0)), "all zeros");
    assertRefused(
        () -> fit.many(map(counting(4, 5, 6), i -> i == 45 ? Double.NaN : i)), "NaN", "[1, 2, 3]");
    assertRefused(
        () -> fit.many(map(counting(4, 5, 6), i -> i == 0 ? Double.NEGATIVE_INFINITY : i)),
        "-Infinity",
        "[0, 0, 0]");
  }

  @ParameterizedTest
  @EnumSource(names = {"MPCA", "SPARSE", "DENSITY"})
  void centring(Fit fit) {
    assertRefused(
        () -> fit.many(map(counting(7, 4, 4), i -> 0.1 * (i % 16))), "identical", "--no-center");
    assertRefused(() -> fit.many(SAMPLES.slice(0, 1)), "one sample");
    Tensor offset = map(SAMPLES, value -> 10 * value + 1e8);
    assertSameFactors(fit.many(map(offset, value -> value - 1e8)), fit.many(offset), 1e-8);
    Model model = fit.many(SAMPLES);
    assertThat(
            largestDifference(
                model.core().slice(4, 5).toArray(),
                model.transform(SAMPLES.slice(4, 5).reshape(8, 7, 6), ON).toArray()))
        .isLessThan(1e-12);
    assertRefused(() -> model.transform(gaussian(1, 2, 8, 6, 7)), "Nx8x7x6", "2x8x6x7");
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "PRESET")
  void extremeScales(Fit fit) {
    Model expected = fit.many(SAMPLES);
    for (double scale : new double[] {1e200, 1e-200, 1000}) {
      Model scaled = fit.many(map(SAMPLES, value -> value * scale));
      assertSameFactors(expected, scaled, 1e-8);
      assertThat(
              relativeDistance(
                  expected.reconstruct(),
                  map(scaled.reconstruct(scaled.core(), ON), value -> value / scale)))
          .isLessThan(1e-8);
    }
    Estimator<?, ?> single =
        fit.of(true, 3)
            .withExecution(ON.withPrecision(Precision.FLOAT32))
            .withIterations(4)
            .withStoppingTolerance(0);
    assertSameFactors(
        single.fit(toFloat32(SAMPLES)),
        single.fit(toFloat32(map(SAMPLES, value -> value * 1e30))),
        2e-3);
  }

  @Test
  void thePresetRefusesScalesThatItsConstantsCannotFollow() {
    assertRefused(() -> Fit.PRESET.many(map(SAMPLES, value -> value * 1e200)), "Rescale");
  }

  @ParameterizedTest
  @EnumSource
  void theStoredTypeDoesNotMatter(Fit fit) {
    Tensor values = map(SAMPLES, value -> Math.max(0, Math.min(255, Math.rint(140 + 300 * value))));
    ByteBuffer bytes = ByteBuffer.allocate((int) values.size());
    ByteBuffer longs = Storages.buffer(8 * (int) values.size());
    for (double value : values.toArray()) {
      bytes.put((byte) value);
      longs.putLong((long) value);
    }
    Model expected = fit.many(values);
    for (Tensor same :
        List.of(
            toFloat32(values),
            Tensor.ofUnsignedBytes(bytes.array(), values.shape()),
            Tensors.of(PagedStorage.wrap(ElementType.INT64, longs.flip()), values.shape()))) {
      // A GPU orders its products by the stored bytes, which changes the rounding.
      assertSameFactors(expected, fit.many(same), expected.backend().equals("cpu") ? 0 : 1e-12);
    }
  }

  @Test
  void multiplesOfOneRankOneMatrix() {
    Tensor data =
        map(
            counting(20, 5, 4),
            i -> (1 + Math.floor(i / 20)) * Math.sin(1 + Math.floor(i / 4) % 5) * Math.cos(i % 4));
    for (double share : new double[] {0.97, 1}) {
      assertThat(Mpca.ofVariance(share).withExecution(ON).fit(data).ranks()).containsExactly(1, 1);
      assertThat(SparseMpca.ofVariance(share).withExecution(ON).fit(data).ranks())
          .containsExactly(1, 1);
    }
  }

  /** Squaring 110,000 or 50,000 would take 97 GB or 20 GB. */
  @ParameterizedTest
  @EnumSource(names = {"HOSVD", "HOOI", "RANDOMIZED", "MPCA", "DENSITY"})
  @Tag("slow")
  void longSidesAreNeverSquared(Fit fit) {
    for (long[] shape : new long[][] {{3, 400, 400}, {20, 110_000}, {50_000, 4, 4}}) {
      long[] ranks = new long[shape.length];
      Arrays.fill(ranks, 2);
      Model model = fit.of(true, 2).withIterations(1).fit(lowRank(2, 0, shape, ranks));
      assertOrthonormal(model);
      assertThat(model.relativeError()).isLessThan(1e-8);
    }
  }

  @ParameterizedTest
  @EnumSource
  void resultsRepeatBitForBit(Fit fit) {
    double[] values = lowRank(3, 0.01, new long[] {24, 20, 25, 22}, 24, 4, 4, 4).toArray();
    double[] untouched = values.clone();
    Tensor data = Tensor.wrap(values, 24, 20, 25, 22);
    Estimator<?, ?> estimator = fit.of(true, 3).withIterations(3);
    Model expected = estimator.withExecution(ON.withThreads(1)).fit(data);
    List<CompletableFuture<Model>> atOnce =
        IntStream.of(2, 3)
            .mapToObj(
                threads ->
                    CompletableFuture.<Model>supplyAsync(
                        () -> estimator.withExecution(ON.withThreads(threads)).fit(data),
                        job -> new Thread(job).start()))
            .toList();
    for (CompletableFuture<Model> other : atOnce) {
      assertSameFactors(expected, other.join(), 0);
      assertThat(other.join().core().toArray()).isEqualTo(expected.core().toArray());
    }
    assertSameFactors(expected, estimator.fit(map(data, value -> -value)), 1e-9);
    assertThat(values).isEqualTo(untouched);
  }
}
