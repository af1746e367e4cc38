package dev.modewise.internal.backend.cuda;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.BackendChoice;
import dev.modewise.BackendException;
import dev.modewise.Execution;
import dev.modewise.StopReason;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.device.Backends;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.tensor.Tensor;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import jcuda.driver.JCudaDriver;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests that read and set the emulator's dials. {@link EmulatorTest} runs them. */
@Tag("emulated")
class OnEmulator {
  private static final Execution CUDA = CPU.withBackend(BackendChoice.CUDA);
  private static final long AMPLE_MEMORY = 4L << 30;

  private enum Dial {
    LAUNCHES(0),
    WAITS(1),
    BYTES_UP(2),
    BYTES_DOWN(3),
    ALLOCATIONS(4),
    LIVE_BYTES(5),
    LIVE_OBJECTS(6),
    MEMORY(8),
    FAIL_ALLOCATION(9),
    BAD_INFO(10);

    private final int limit;

    Dial(int number) {
      limit = 0x1000 + number;
    }

    long get() {
      long[] value = {0};
      JCudaDriver.cuCtxGetLimit(value, limit);
      return value[0];
    }

    void set(long value) {
      JCudaDriver.cuCtxSetLimit(limit, value);
    }
  }

  @BeforeEach
  void reset() {
    assertThat(Backends.cudaProblem(0)).isEmpty();
    Dial.MEMORY.set(AMPLE_MEMORY);
    Dial.FAIL_ALLOCATION.set(0);
    Dial.BAD_INFO.set(0);
  }

  static Stream<Estimator<?, ?>> estimators() {
    return Stream.of(
        SparseMpca.ofRanks(3).withCentering(false),
        SparseMpca.ofRanks(3).withPaperPreset().withIterations(10),
        SparseMpca.ofRanks(3).withFactorDensity(0.15).withIterations(12),
        SparseMpca.ofRanks(3).withCoreDensity(0.2).withFactorPenalty(1, 0.5).withIterations(4),
        Mpca.ofVariance(0.9).withIterations(3),
        Tucker.ofRanks(4, 3, 3, 3).withIterations(4),
        Tucker.ofTolerance(0.8).withAlgorithm(Tucker.Algorithm.RANDOMIZED));
  }

  private static Tensor samples(int count) {
    return Planted.of(18, 3, count, 1e-3, 1).noisy();
  }

  @ParameterizedTest
  @MethodSource("estimators")
  void givesTheCpusModelAlsoWhenTheDataDoesNotFit(Estimator<?, ?> estimator) {
    Tensor data = samples(50);
    Model expected = estimator.withExecution(CPU).fit(data);
    for (long memory : new long[] {AMPLE_MEMORY, data.size() * Double.BYTES / 2}) {
      Dial.MEMORY.set(memory);
      Model model = estimator.withExecution(CUDA).fit(data);
      assertThat(model.backend()).isEqualTo("cuda");
      assertThat(model.device()).contains("emulator");
      assertSameFactors(expected, model, 1e-8);
      assertThat(relativeDistance(expected.core(), model.core())).isLessThan(1e-8);
      assertThat(relativeDistance(expected.reconstruct(), model.reconstruct(model.core(), CUDA)))
          .isLessThan(1e-8);
      assertThat(relativeDistance(expected.transform(data), model.transform(data, CUDA)))
          .isLessThan(1e-8);
    }
  }

  /** Returns what the fifth iteration cost. */
  private static Map<Dial, Long> costOfOneIteration(SparseMpca estimator, Tensor data) {
    Map<Dial, Long> cost = new EnumMap<>(Dial.class);
    estimator
        .withIterations(5)
        .withStoppingTolerance(0)
        .withExecution(CUDA)
        .withListener(
            progress -> {
              for (Dial dial :
                  List.of(
                      Dial.LAUNCHES,
                      Dial.WAITS,
                      Dial.BYTES_UP,
                      Dial.BYTES_DOWN,
                      Dial.ALLOCATIONS)) {
                cost.put(dial, progress.iteration() < 5 ? dial.get() : dial.get() - cost.get(dial));
              }
              return true;
            })
        .fit(data);
    return cost;
  }

  @Test
  void anIterationCostsTheSameCallsForAnyNumberOfSamples() {
    for (SparseMpca estimator :
        List.of(
            SparseMpca.ofRanks(3).withPaperPreset(),
            SparseMpca.ofRanks(3),
            SparseMpca.ofRanks(3).withFactorDensity(0.2))) {
      Map<Dial, Long> few = costOfOneIteration(estimator, samples(10));

      assertThat(costOfOneIteration(estimator, samples(200)))
          .isEqualTo(few)
          .containsEntry(Dial.WAITS, 1L)
          .containsEntry(Dial.BYTES_UP, 0L)
          .containsEntry(Dial.ALLOCATIONS, 0L);
      assertThat(few.get(Dial.BYTES_DOWN)).isLessThan(1000);
    }
  }

  @Test
  void dataGoesUpOnceInItsStoredType() {
    byte[] pixels = new byte[300 * 40 * 40];
    new Random(1).nextBytes(pixels);
    long before = Dial.BYTES_UP.get();
    Mpca.ofRanks(3)
        .withIterations(3)
        .withExecution(CUDA)
        .fit(Tensor.ofUnsignedBytes(pixels, 300, 40, 40));
    assertThat(Dial.BYTES_UP.get() - before)
        .isBetween((long) pixels.length, pixels.length + 50_000L);
  }

  private static void assertNothingLeaked() {
    assertThat(List.of(Dial.LIVE_BYTES.get(), Dial.LIVE_OBJECTS.get())).containsOnly(0L);
  }

  @Test
  void nothingLeaksWhicheverAllocationFails() {
    Tensor data = samples(6);
    SparseMpca estimator =
        SparseMpca.ofRanks(3).withPaperPreset().withIterations(2).withExecution(CUDA);
    long before = Dial.ALLOCATIONS.get();
    Model expected = estimator.fit(data);
    int failures = 0;
    for (long allocation = Dial.ALLOCATIONS.get() - before; allocation > 0; allocation--) {
      Dial.FAIL_ALLOCATION.set(allocation);
      // Where the pool has idle arrays, the fit frees them and goes on.
      try {
        assertSameFactors(expected, estimator.fit(data), 0);
      } catch (BackendException e) {
        assertThat(e).hasMessageContaining("ran out");
        failures++;
      }
      assertThat(Dial.FAIL_ALLOCATION.get()).isZero();
      assertNothingLeaked();
    }
    assertThat(failures).isGreaterThan(10);
  }

  @Test
  void aBadDevInfoIsReportedAndNothingLeaks() {
    for (int routine = 1; routine <= 12; routine++) {
      Dial.BAD_INFO.set(routine);
      assertThatThrownBy(
              () -> SparseMpca.ofRanks(3).withPaperPreset().withExecution(CUDA).fit(samples(6)))
          .isInstanceOf(BackendException.class)
          .hasMessageContaining("devInfo");
      assertNothingLeaked();
    }
  }

  @Test
  void nothingLeaksOnCancellationOrAListenersFailure() {
    SparseMpca estimator = SparseMpca.ofRanks(3).withStoppingTolerance(0).withExecution(CUDA);
    assertThat(estimator.withListener(progress -> false).fit(samples(6)).stopReason())
        .isEqualTo(StopReason.CANCELLED);
    assertThatThrownBy(
            () ->
                estimator
                    .withListener(
                        progress -> {
                          throw new IllegalStateException();
                        })
                    .fit(samples(6)))
        .isInstanceOf(IllegalStateException.class);
    assertNothingLeaked();
  }

  @Test
  void autoNeverTakesTheEmulatorAndAnAbsentDeviceIsNamed() {
    assertThat(Backends.choose(Execution.defaults(), 1e12))
        .isEqualTo(new Backends.Choice(false, "the only device is an emulator"));
    assertThat(Backends.selfCheck(0)).isEmpty();
    assertThatThrownBy(() -> Mpca.ofRanks(2).withExecution(CUDA.withDevice(3)).fit(samples(6)))
        .isInstanceOf(BackendException.class)
        .hasMessageContaining("no device 3");
  }
}
