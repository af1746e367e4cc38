package dev.modewise.laws;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.Execution;
import dev.modewise.Precision;
import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.storage.Entrywise;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the options that all methods share may change, and what they may not. */
class OptionLawsTest {
  @TempDir Path folder;

  @ForEveryMethod
  void defaultValuesChangeNoBit(Subject subject) {
    Decomposition expected = subject.model();
    Decomposer<?, ?> spelt =
        subject
            .estimator()
            .withSeed(0)
            .withIterations(expected.history().get(0).iterationLimit())
            .withListener(progress -> true)
            .withExecution(Execution.defaults().withPrecision(Precision.FLOAT64));
    Subject.assertSameBits(expected, spelt.fit(subject.data()));
    Subject.assertSameBits(
        expected, subject.strict(subject.rank()).withMissingImputed().fit(subject.data()));
  }

  @Test
  void soDoThoseOfSingleMethods() {
    Tensor noise = gaussian(1, 14, 9, 8);
    Subject.assertSameBits(
        Cp.ofRank(2).fit(noise), Cp.ofRank(2).withStarts(5).withStoppingTolerance(1e-9).fit(noise));
    Subject.assertSameBits(
        Tucker.ofRanks(3).fit(noise),
        Tucker.ofRanks(3).withModes(0, 1, 2).withAlgorithm(Tucker.Algorithm.HOOI).fit(noise));
    SparseMpca sparse = SparseMpca.ofRanks(3).withFactorDensity(0.5);
    Subject.assertSameBits(
        sparse.fit(noise), sparse.withCentering(true).withStoppingTolerance(0.01).fit(noise));
  }

  /** Strong noise makes the fits take several sweeps. */
  private static Tensor noisy(Subject subject) {
    return Entrywise.combined(
        subject.data(),
        gaussian(subject.seed(), subject.data().shape()),
        (value, noise) -> value + 4 * noise,
        Long.MAX_VALUE);
  }

  @ForEveryMethod
  void aLimitOrAToleranceOnlyStopsAFit(Subject subject) {
    Tensor data = noisy(subject);
    Decomposer<?, ?> estimator = subject.estimator();
    List<Double> longest =
        Subject.errorsOf(estimator.withStoppingTolerance(1e-300).withIterations(12).fit(data));
    for (Decomposer<?, ?> other :
        List.<Decomposer<?, ?>>of(
            estimator,
            estimator.withIterations(1),
            estimator.withIterations(3),
            estimator.withStoppingTolerance(1e-2),
            estimator.withStoppingTolerance(1e-7))) {
      List<Double> errors = Subject.errorsOf(other.fit(data));
      int shared = Math.min(errors.size(), longest.size());
      assertThat(errors.subList(0, shared)).isNotEmpty().isEqualTo(longest.subList(0, shared));
    }
    assertThat(estimator.withIterations(1).fit(data).history()).hasSize(1);
  }

  @ForEveryMethod
  void threadsChangeNoBitEvenWithTwoFitsAtOnce(Subject subject) {
    List<CompletableFuture<Decomposition>> atOnce =
        IntStream.of(1, 3)
            .mapToObj(
                threads ->
                    CompletableFuture.<Decomposition>supplyAsync(
                        () ->
                            subject
                                .estimator()
                                .withExecution(CPU.withThreads(threads))
                                .fit(subject.data()),
                        job -> new Thread(job).start()))
            .toList();
    atOnce.forEach(fit -> Subject.assertSameBits(subject.model(), fit.join()));
  }

  /** The samples are repeated until they outgrow the budget. */
  @ForEveryMethod
  void streamingChangesOnlyRounding(Subject subject) throws IOException {
    int copies = (int) (150_000 / subject.data().size());
    Tensor data =
        Subject.slices(
            subject.data(),
            0,
            IntStream.range(0, copies * (int) subject.data().size(0)).map(i -> i % 16).toArray());
    TensorFiles.write(data, folder.resolve("x.npy"));
    Execution tight = CPU.withMemory(1 << 20);
    Tensor streamed =
        TensorFiles.read(
            folder.resolve("x.npy"), ReadOptions.defaults().withMemory(tight.memory()));
    Decomposer<?, ?> estimator = subject.estimator().withStart(subject.model()).withIterations(2);
    Decomposition expected = estimator.fit(data);
    Decomposition model = estimator.withExecution(tight).fit(streamed);
    assertThat(relativeDistance(expected.reconstruct(), model.reconstruct(tight))).isLessThan(1e-8);
  }

  @ForEveryMethod
  void aResumedFitGivesTheSameFile(Subject subject) {
    Tensor data = noisy(subject);
    Decomposer<?, ?> plain = subject.estimator().withStoppingTolerance(1e-300).withIterations(4);
    Decomposer<?, ?> saving = plain.withCheckpoint(folder.resolve("state"));
    if (subject.isRobust()) {
      assertRefused(() -> saving.fit(data), "--loss robust", "--checkpoint");
      return;
    }
    assertThat(saving.withListener(progress -> false).fit(data).stopReason())
        .isEqualTo(StopReason.CANCELLED);
    List<Integer> heard = new ArrayList<>();
    Decomposition resumed =
        saving.withListener(progress -> heard.add(progress.iteration())).fit(data);
    assertThat(Subject.bytesOf(resumed)).isEqualTo(Subject.bytesOf(plain.fit(data)));
    assertThat(heard).startsWith(2);
    assertRefused(() -> saving.withSeed(1).fit(data), "another fit");
  }

  @ForEveryMethod
  void anInterruptEndsAFitAndStaysSet(Subject subject) {
    List<Progress> heard = new ArrayList<>();
    Decomposer<?, ?> estimator =
        subject
            .estimator()
            .withStoppingTolerance(0)
            .withListener(
                progress -> {
                  Thread.currentThread().interrupt();
                  return heard.add(progress);
                });
    try {
      assertThatThrownBy(() -> estimator.fit(subject.data()))
          .isInstanceOf(CancellationException.class);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
    assertThat(heard).hasSize(1);
  }

  @ForEveryMethod
  void aFitGoesOnFromAModel(Subject subject) {
    Decomposition first = subject.model();
    Decomposition next = subject.estimator().withStart(first).withIterations(1).fit(subject.data());
    assertThat(next.relativeError()).isLessThan(1.002 * first.relativeError());
    assertSameFactors(first, next, 1e-2);

    // Other samples in other units, from a model that has forgotten its own.
    Tensor other = map(subject.data().slice(3, 15), value -> 1e6 * value);
    Decomposition started = subject.estimator().withStart(first.withoutTrainingData()).fit(other);
    assertThat(started.relativeError())
        .isLessThan(1.02 * subject.estimator().fit(other).relativeError());
    assertRefused(
        () -> subject.strict(subject.rank() - 1).withStart(first).fit(subject.complete()),
        "the start's ranks");
    assertRefused(
        () ->
            subject
                .estimator()
                .withStart(first)
                .fit(Subject.slices(subject.data(), 1, new int[] {0, 1, 2, 3})),
        "axis 1");
  }
}
