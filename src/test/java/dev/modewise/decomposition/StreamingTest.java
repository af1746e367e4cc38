package dev.modewise.decomposition;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.Execution;
import dev.modewise.Outside;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.SampleSource;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class StreamingTest {
  private static final long BUDGET = 1 << 20;
  private static final Tensor DATA = lowRank(1, 0.01, new long[] {300, 14, 13, 12}, 300, 9, 9, 9);

  @TempDir Path folder;

  static Stream<Estimator<?, ?>> estimators() {
    return Stream.of(
        Mpca.ofRanks(8).withIterations(3),
        Tucker.ofRanks(20, 4, 4, 4).withIterations(3),
        SparseMpca.ofRanks(8).withPaperPreset().withIterations(4),
        SparseMpca.ofRanks(8).withIterations(3),
        SparseMpca.ofRanks(4).withFactorDensity(0.5).withCoreDensity(0.4).withIterations(5));
  }

  /** The data is five times the budget, and the cores at rank 8 outgrow it too. */
  @ParameterizedTest
  @MethodSource("estimators")
  @Tag("slow")
  void aFileShardsAndAUsersSourceGiveTheInMemoryModel(Estimator<?, ?> estimator)
      throws IOException {
    TensorFiles.write(DATA, folder.resolve("x.npy"));
    Path shards = Files.createDirectory(folder.resolve("shards"));
    TensorFiles.write(DATA.slice(0, 7), shards.resolve("part9.npy"));
    TensorFiles.write(DATA.slice(7, 300), shards.resolve("part10.npy"));
    Tensor source =
        Tensor.from(
            new SampleSource() {
              @Override
              public long count() {
                return 300;
              }

              @Override
              public long[] sampleShape() {
                return new long[] {14, 13, 12};
              }

              @Override
              public void read(long index, double[] values) {
                System.arraycopy(
                    DATA.slice(index, index + 1).toArray(), 0, values, 0, values.length);
              }
            });
    Model expected = estimator.withExecution(CPU).fit(DATA);
    Execution tight = CPU.withMemory(BUDGET);
    ReadOptions streaming = ReadOptions.defaults().withMemory(BUDGET);
    for (Tensor data :
        List.of(
            TensorFiles.read(folder.resolve("x.npy"), streaming),
            TensorFiles.read(shards, streaming),
            source)) {
      estimator.withExecution(tight).fit(data).save(folder.resolve("m.npz"));
      Model model = Model.load(folder.resolve("m.npz"), CPU.withMemory(BUDGET));
      assertSameFactors(expected, model, 1e-9);
      assertThat(relativeDistance(expected.transform(DATA), model.transform(data, tight)))
          .isLessThan(1e-9);
      assertThat(relativeDistance(expected.reconstruct(), model.reconstruct(model.core(), tight)))
          .isLessThan(1e-9);
    }
  }

  @Test
  void aSpilledCoreSurvivesAnInterrupt() {
    Tensor core =
        Mpca.ofRanks(8).withIterations(0).withExecution(CPU.withMemory(BUDGET)).fit(DATA).core();
    double first = core.get(0, 0, 0, 0);
    Thread.currentThread().interrupt();
    try {
      assertThat(core.get(0, 0, 0, 0)).isEqualTo(first);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @Test
  void aSourcesFailureKeepsItsCause() {
    Tensor broken =
        Tensor.from(
            new SampleSource() {
              @Override
              public long count() {
                return 3;
              }

              @Override
              public long[] sampleShape() {
                return new long[] {2, 2};
              }

              @Override
              public void read(long index, double[] values) throws IOException {
                throw new IOException("scanner offline");
              }
            });
    assertThatThrownBy(() -> Mpca.ofRanks(1).fit(broken))
        .isInstanceOf(UncheckedIOException.class)
        .hasMessageContaining("sample 0: scanner offline");
  }

  static Stream<Estimator<?, ?>> resumable() {
    return Stream.concat(
            estimators(),
            Stream.of(
                Tucker.ofRanks(3).withMissing(MissingValuesTest.randomMask(0.2, 40, 14, 13, 12))))
        .map(estimator -> estimator.withIterations(7).withStoppingTolerance(0));
  }

  @ParameterizedTest
  @MethodSource("resumable")
  void aResumedFitGivesTheSameBits(Estimator<?, ?> plain) throws IOException {
    Tensor data = DATA.slice(0, 40);
    plain.fit(data).save(folder.resolve("expected.npz"));
    Estimator<?, ?> estimator = plain.withCheckpoint(folder.resolve("state"));
    estimator.withListener(progress -> progress.iteration() < 3).fit(data);
    List<Integer> resumed = new ArrayList<>();
    estimator
        .withListener(progress -> resumed.add(progress.iteration()))
        .fit(data)
        .save(folder.resolve("actual.npz"));
    assertThat(resumed).containsExactly(4, 5, 6, 7);
    assertThat(folder.resolve("actual.npz")).hasSameBinaryContentAs(folder.resolve("expected.npz"));
    assertRefused(() -> estimator.fit(DATA.slice(1, 41)), "another fit", "data:");
    assertRefused(() -> estimator.withSeed(1).fit(data), "seed: 0 there");
    assertRefused(
        () -> plain.withCheckpoint(folder.resolve("actual.npz")).fit(data), "not a checkpoint");
  }

  private List<String> command(String name, String... more) {
    List<String> command =
        Outside.java(
            "-Djava.io.tmpdir=" + folder.resolve("spills"),
            "dev.modewise.cli.Main",
            "sparse-mpca",
            "x.npy",
            "--rank",
            "8",
            "--preset",
            "paper",
            "--iterations",
            "25",
            "--memory",
            "1m",
            "--out",
            name);
    command.addAll(List.of(more));
    return command;
  }

  @Test
  @Timeout(120)
  @Tag("slow")
  void aKilledRunLeavesNoSpillsAndResumesToTheSameModel() throws Exception {
    TensorFiles.write(DATA, folder.resolve("x.npy"));
    Path spills = Files.createDirectory(folder.resolve("spills"));
    List<String> command = command("resumed.npz", "--checkpoint", "state");
    Process victim = new ProcessBuilder(command).directory(folder.toFile()).start();
    try {
      while (victim.isAlive() && !Files.exists(folder.resolve("state"))) {
        Thread.sleep(2);
      }
    } finally {
      victim.destroyForcibly();
    }
    assertThat(Outside.exitStatus(victim)).isNotZero();
    assertThat(spills).isEmptyDirectory();
    assertThat(folder.resolve("resumed.npz")).doesNotExist();
    Outside.run(folder, Map.of(), command.toArray(String[]::new));
    Model expected =
        SparseMpca.ofRanks(8)
            .withPaperPreset()
            .withIterations(25)
            .withExecution(CPU.withMemory(BUDGET))
            .fit(DATA);
    assertSameFactors(expected, Model.load(folder.resolve("resumed.npz")), 0);
  }

  @Test
  void aFailedWriteLeavesTheOldFileAndNothingElse() throws IOException {
    Path file = Files.writeString(folder.resolve("m.npz"), "good");
    assertThatThrownBy(
            () ->
                AtomicFile.write(
                    file,
                    channel -> {
                      AtomicFile.writeFully(channel, ByteBuffer.allocate(100));
                      throw new IOException("No space left on device");
                    }))
        .hasMessageContainingAll("m.npz", "No space", "unchanged");
    assertThat(file).hasContent("good");
    try (Stream<Path> files = Files.list(folder)) {
      assertThat(files).containsExactly(file);
    }
  }
}
