package dev.modewise;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.RankOne;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparsePca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.graph.Bisection;
import dev.modewise.graph.Communities;
import dev.modewise.graph.Graph;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.internal.util.Parallel;
import dev.modewise.io.TensorFiles;
import dev.modewise.optim.Solver;
import dev.modewise.tensor.SampleSource;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Nothing here is timed: each test interrupts from inside the work, and counts what follows. */
class InterruptTest {
  private static final int SAMPLES = 40;
  private static final int SAMPLE_SIZE = 6 * 5;
  private static final double[] VALUES = new Random(3).doubles(SAMPLES * SAMPLE_SIZE).toArray();
  private static final Tensor DATA = Tensor.wrap(VALUES, SAMPLES, 6, 5);
  private static final Execution TWO_THREADS = Execution.defaults().withThreads(2);

  @TempDir Path folder;

  /** Counts calls, and interrupts the thread that made it at one of them. */
  private static final class Trigger {
    private final Thread owner = Thread.currentThread();
    private final AtomicInteger calls = new AtomicInteger();
    private final int at;

    Trigger(int at) {
      this.at = at;
    }

    boolean count() {
      if (calls.incrementAndGet() == at) {
        owner.interrupt();
      }
      return true;
    }

    ProgressListener listener() {
      return progress -> count();
    }

    Tensor samples() {
      return Tensor.from(
          new SampleSource() {
            @Override
            public long count() {
              return SAMPLES;
            }

            @Override
            public long[] sampleShape() {
              return new long[] {6, 5};
            }

            @Override
            public void read(long index, double[] values) {
              Trigger.this.count();
              System.arraycopy(VALUES, (int) index * SAMPLE_SIZE, values, 0, SAMPLE_SIZE);
            }
          });
    }

    /** Runs work, which must be cancelled, and returns the calls made after the interrupt. */
    int callsAfterCancelling(ThrowingCallable work) {
      assertCancelled(work);
      return calls.get() - at;
    }
  }

  @AfterEach
  void clearTheFlag() {
    Thread.interrupted();
  }

  private static void assertCancelled(ThrowingCallable work) {
    assertThatThrownBy(work)
        .isInstanceOf(CancellationException.class)
        .hasMessageContaining("interrupted");
    assertThat(Thread.interrupted()).as("the flag").isTrue();
  }

  private static void assertCancelledAtOnce(ThrowingCallable work) {
    Thread.currentThread().interrupt();
    assertCancelled(work);
  }

  static Stream<Named<Function<Tensor, Decomposition>>> fits() {
    return Stream.of(
        Named.of("MPCA", Mpca.ofRanks(3, 2).withExecution(TWO_THREADS)::fit),
        Named.of("Tucker", Tucker.ofRanks(3, 3, 2).withExecution(TWO_THREADS)::fit),
        Named.of("holdout", Mpca.ofRanks(2).withHoldout(0.1).withExecution(TWO_THREADS)::fit),
        Named.of("sparse", SparseMpca.ofRanks(2).withNonZeros(3).withExecution(TWO_THREADS)::fit),
        Named.of("CP", Cp.ofRank(2).withExecution(TWO_THREADS)::fit));
  }

  @ParameterizedTest
  @MethodSource("fits")
  void aFitStopsReadingAndCanBeRunAgain(Function<Tensor, Decomposition> fit) {
    Trigger never = new Trigger(0);
    double[] expected = fit.apply(never.samples()).factors().get(0).toArray();

    for (int at : new int[] {1, never.calls.get() / 2}) {
      Trigger trigger = new Trigger(at);
      Tensor samples = trigger.samples();
      assertThat(trigger.callsAfterCancelling(() -> fit.apply(samples))).isLessThan(SAMPLES);
      assertThat(fit.apply(samples).factors().get(0).toArray()).isEqualTo(expected);
    }
  }

  @Test
  void aTensorCanBeMadeAndReadWhileTheFlagIsSet() {
    Thread.currentThread().interrupt();
    Tensor tensor = Tensor.stack(Tensor.of(new double[] {1, 2}, 2));
    assertThat(tensor.toArray()).containsExactly(1, 2);
    assertThat(tensor.toFloatArray()).containsExactly(1, 2);
  }

  @Test
  void noIterationFollowsAnInterrupt() {
    Graph ring =
        Graph.of(
            30,
            IntStream.range(0, 30).toArray(),
            IntStream.range(0, 30).map(node -> (node + 1) % 30).toArray(),
            new Random(1).doubles(30, 1, 2).toArray());
    List<Function<ProgressListener, ?>> solves =
        List.of(
            listener -> Cp.ofRank(3).withListener(listener).fit(DATA),
            listener -> SparseMpca.ofRanks(2).withPaperPreset().withListener(listener).fit(DATA),
            listener ->
                SparsePca.of(2, 0.01)
                    .withSolver(Solver.adaptive().withListener(listener))
                    .fit(DATA.unfold(0)),
            listener -> Bisection.defaults().withListener(listener).solve(ring),
            listener -> Communities.of(3).withListener(listener).detect(ring));
    for (Function<ProgressListener, ?> solve : solves) {
      Trigger trigger = new Trigger(2);
      assertThat(
              trigger.callsAfterCancelling(
                  () -> assertThat(solve.apply(trigger.listener())).isNull()))
          .isZero();
    }
  }

  @Test
  void rankOneDrawsNoFurtherEntry() {
    Trigger trigger = new Trigger(1000);
    RankOne method = RankOne.ofBatchSize(50).withIterations(1000);
    assertThat(
            trigger.callsAfterCancelling(
                () -> method.fit(new long[] {9, 9, 9}, index -> trigger.count() ? index[0] : 0)))
        .isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  @Timeout(60)
  void helpersStopWhetherTheCallerWorksOrWaits(boolean callerWorks) {
    Thread caller = Thread.currentThread();
    AtomicInteger begun = new AtomicInteger();
    Parallel.Task task =
        (worker, index) -> {
          begun.incrementAndGet();
          while (begun.get() < 2) {
            Thread.onSpinWait();
          }
          if (worker > 0) {
            while (!callerWorks && caller.getState() != Thread.State.WAITING) {
              Thread.onSpinWait();
            }
            caller.interrupt();
          }
          while (worker > 0 || callerWorks) {
            Interrupts.check();
          }
        };
    assertCancelled(() -> Parallel.run(2, 2, task));

    AtomicInteger done = new AtomicInteger();
    Parallel.run(2, 100, (worker, index) -> done.incrementAndGet());
    assertThat(done).hasValue(100);
  }

  @Test
  void anInterruptedCheckpointStaysWholeAndResumes() throws IOException {
    Path file = folder.resolve("state.npz");
    SparseMpca method =
        SparseMpca.ofRanks(2).withNonZeros(3).withStoppingTolerance(0).withIterations(9);
    SparseMpca saving = method.withCheckpoint(file);

    assertCancelled(() -> saving.withListener(new Trigger(4).listener()).fit(DATA));
    assertCancelledAtOnce(() -> saving.fit(DATA));

    try (Stream<Path> files = Files.list(folder)) {
      assertThat(files).containsExactly(file);
    }
    assertThat(saving.fit(DATA).factors().get(0).toArray())
        .isEqualTo(method.fit(DATA).factors().get(0).toArray());
  }

  @Test
  void savingAndLoadingBlameNeitherTheFileNorTheDisk() throws IOException {
    Path file = folder.resolve("model.npz");
    MpcaModel onDisk =
        Mpca.ofRanks(6, 5)
            .withExecution(TWO_THREADS.withMemory(1 << 20))
            .fit(Tensor.wrap(new Random(4).doubles(3000 * SAMPLE_SIZE).toArray(), 3000, 6, 5));
    onDisk.save(file);
    byte[] saved = Files.readAllBytes(file);

    assertCancelledAtOnce(() -> onDisk.save(file));
    assertCancelledAtOnce(() -> MpcaModel.load(file));
    assertThat(file).hasBinaryContent(saved);

    onDisk.save(file);
    assertThat(file).hasBinaryContent(saved);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a.npy", "a.csv", "a.mat"})
  void readingAndWritingDataBlameNeither(String name) throws IOException {
    Path file = folder.resolve(name);
    assertCancelledAtOnce(() -> TensorFiles.write(DATA.unfold(0), file));
    assertThat(folder).isEmptyDirectory();

    TensorFiles.write(DATA.unfold(0), file);
    assertCancelledAtOnce(() -> TensorFiles.read(file));
    assertThat(TensorFiles.read(file).toArray()).isEqualTo(VALUES);
  }
}
