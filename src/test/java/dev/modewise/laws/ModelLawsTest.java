package dev.modewise.laws;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.bytesAllocatedBy;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.report.Report;
import dev.modewise.tensor.Tensor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;

/** What every model does, however it was fitted. */
class ModelLawsTest {
  @TempDir Path folder;

  private static Decomposition reloaded(Decomposition model) throws IOException {
    return Decomposition.load(new ByteArrayInputStream(Subject.bytesOf(model)));
  }

  /** Returns one sample, or all of them for a model whose axis 0 has an orthonormal factor. */
  private static Tensor fewest(Subject subject) {
    return subject.model() instanceof Model model && model.modes().length == subject.data().order()
        ? subject.complete()
        : subject.complete().slice(2, 3);
  }

  @ForEveryMethod
  void filesStreamsAndSerialisationHoldTheSameModel(Subject subject) throws Exception {
    Decomposition model = subject.model();
    Path file = folder.resolve("m.npz");
    model.save(file);
    assertThat(file).hasBinaryContent(Subject.bytesOf(model));
    ByteArrayOutputStream serial = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(serial)) {
      out.writeObject(model);
    }
    Decomposition deserialised =
        (Decomposition)
            new ObjectInputStream(new ByteArrayInputStream(serial.toByteArray())).readObject();
    for (Decomposition copy :
        List.of(Decomposition.load(file, CPU, model.getClass()), reloaded(model), deserialised)) {
      assertThat(copy).isExactlyInstanceOf(model.getClass());
      assertThat(file).hasBinaryContent(Subject.bytesOf(copy));
      assertThat(copy.transform(subject.complete()).toArray())
          .isEqualTo(model.transform(subject.complete()).toArray());
    }
    assertRefused(
        () ->
            Decomposition.load(
                new ByteArrayInputStream(Arrays.copyOf(Subject.bytesOf(model), 300))),
        "stream",
        "truncated");
  }

  @ForEveryMethod
  void theReportedErrorIsThatOfTheSavedModel(Subject subject) throws IOException {
    Decomposition model =
        reloaded(subject.estimator().fit(map(subject.data(), value -> value + 3)));
    double[] data = map(subject.data(), value -> value + 3).toArray();
    double[] estimates = model.reconstruct().toArray();
    double[] mean =
        model instanceof MpcaModel mpca ? mpca.mean().orElseThrow().toArray() : new double[1];
    double error = 0;
    double spread = 0;
    for (int i = 0; i < data.length; i++) {
      if (!Double.isNaN(data[i])) {
        error += Math.pow(data[i] - estimates[i], 2);
        spread += Math.pow(data[i] - mean[i % mean.length], 2);
      }
    }
    assertThat(model.relativeError()).isCloseTo(Math.sqrt(error / spread), withinPercentage(1e-5));
    assertThat(model.explainedVariance()).isCloseTo(1 - error / spread, within(1e-8));
  }

  @ForEveryMethod
  void transformAndReconstructGiveTheTrainingDataBackAndResidualsTheRest(Subject subject) {
    Decomposition model = subject.model();
    Tensor again = model.reconstruct(model.transformWithMissing(subject.data(), null, CPU));
    // A robust fit keeps the strays out of its own cores, while transform projects all it is given.
    assertThat(relativeDistance(model.reconstruct(), again))
        .isLessThan(subject.hasGaps() || subject.isRobust() ? 5e-3 : 1e-5);
    // Only data with gaps is scored under a ridge.
    Tensor described =
        subject.hasGaps() ? again : model.reconstruct(model.transform(subject.data()));
    assertThat(model.residuals(subject.data()).toArray())
        .usingComparatorWithPrecision(1e-9)
        .containsExactly(Vectors.plus(subject.data().toArray(), -1, described.toArray()));
    Tensor filled = model.impute(subject.data());
    assertThat(relativeDistance(subject.complete(), filled))
        .isLessThan(subject.hasGaps() ? 0.01 : 1e-300);
  }

  @ForEveryMethod
  void withoutItsTrainingDataItServesOtherDataAlike(Subject subject) throws IOException {
    Decomposition whole =
        subject.estimator().withStandardizing(1).fit(Subject.labelled(subject.data()));
    Decomposition small = reloaded(whole.withoutTrainingData());
    Tensor codes = whole.transformWithMissing(subject.data(), null, CPU);
    assertThat(small.transformWithMissing(subject.data(), null, CPU).toArray())
        .isEqualTo(codes.toArray());
    assertThat(small.reconstruct(codes).toArray()).isEqualTo(whole.reconstruct(codes).toArray());
    assertThat(small.hasTrainingData()).isFalse();
    assertRefused(small::reconstruct, "transform");
    assertThat(Report.of(small).toHtml()).contains("Explained variance");
    if (fewest(subject).size(0) == 1) {
      Tensor many =
          Subject.slices(subject.complete(), 0, IntStream.range(0, 320).map(i -> i % 16).toArray());
      Decomposer<?, ?> brief = subject.strict(subject.rank()).withIterations(1);
      assertThat(Subject.bytesOf(brief.fit(Subject.labelled(many)).withoutTrainingData()).length)
          .isLessThan(
              500
                  + Subject.bytesOf(
                          brief.fit(Subject.labelled(subject.complete())).withoutTrainingData())
                      .length);
    }
  }

  @ForEveryMethod
  void aStandardisedModelHasAReportOfFiniteNumbers(Subject subject) {
    Decomposition model =
        subject.estimator().withStandardizing(1).withIterations(2).fit(subject.data());
    assertThat(Report.of(model).withData(subject.data()).toHtml().replaceAll("base64,[^']*", ""))
        .contains("each slice along axis 1 was divided")
        .doesNotContain("NaN", "Infinity");
  }

  /** A few samples take plain loops, and many take the passes. */
  @ForEveryMethod
  void aFewSamplesGetWhatTheyGetAmongMany(Subject subject) {
    Decomposer<?, ?> estimator = subject.estimator().withStandardizing(2);
    Decomposition model =
        (estimator instanceof Tucker tucker ? tucker.withModes(2) : estimator).fit(subject.data());
    Tensor many =
        Subject.slices(
            subject.complete(),
            0,
            IntStream.range(0, (int) (600_000 * subject.data().size(0) / subject.data().size()))
                .map(i -> i % 16)
                .toArray());
    Tensor codes = model.transform(many);
    assertThat(relativeDistance(codes.slice(0, 3), model.transform(many.slice(0, 3))))
        .isLessThan(1e-12);
    assertThat(
            relativeDistance(
                model.reconstruct(codes).slice(0, 3), model.reconstruct(codes.slice(0, 3))))
        .isLessThan(1e-12);
  }

  @ForEveryMethod
  void aFewSamplesAreCheapAndSafeOnAnyThread(Subject subject) {
    Decomposition model = subject.model();
    Tensor few = fewest(subject);
    double[] expected = model.reconstruct(model.transform(few)).toArray();
    assertThat(bytesAllocatedBy(() -> model.reconstruct(model.transform(few))))
        .isLessThan(16_000 + 100 * few.size());
    assertThat(
            IntStream.range(0, 200)
                .parallel()
                .allMatch(
                    i ->
                        Arrays.equals(model.reconstruct(model.transform(few)).toArray(), expected)))
        .isTrue();
  }

  @ForEveryMethod
  void newDataThatDoesNotSuitIsRefused(Subject subject) {
    Decomposition model = subject.model();
    Tensor few = fewest(subject);
    assertRefused(
        () -> model.transform(Subject.slices(few, 1, new int[] {0, 1, 2, 3})),
        "takes data of shape");
    assertRefused(() -> model.transform(map(few, value -> Double.NaN)), "NaN", "[0, 0, 0");
    assertRefused(() -> model.reconstruct(gaussian(1, 2, 2, 2, 2, 2)), "what transform returns");
  }

  @ForEveryMethod
  void aSampleWithNothingObservedGetsNaN(Subject subject) {
    double[] values = subject.data().toArray();
    int length = (int) (values.length / subject.data().size(0));
    Arrays.fill(values, 0, length, Double.NaN);
    Tensor data = Tensor.wrap(values, subject.data().shape());
    Decomposer<?, ?> estimator = subject.estimator().withMissingImputed();
    Decomposition model =
        (estimator instanceof Tucker tucker ? tucker.withModes(1, 2) : estimator).fit(data);
    Tensor codes = model.transformWithMissing(data, null, CPU);
    for (Tensor result :
        List.of(
            codes,
            model.reconstruct(codes),
            model.reconstruct(),
            model.impute(data),
            model.residuals(data))) {
      assertThat(Arrays.stream(result.slice(0, 1).toArray()).allMatch(Double::isNaN)).isTrue();
      assertThat(Arrays.stream(result.slice(1, 2).toArray()).anyMatch(Double::isFinite)).isTrue();
    }
  }
}
