package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static dev.modewise.Fixtures.toFloat32;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Fixtures;
import dev.modewise.Precision;
import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class CpTest {
  private static final List<Matrix> TRUTH = Fixtures.factors(1, 3, true, 14, 12, 10);
  private static final Tensor EXACT = outerSum(TRUTH, 0);
  private static final Tensor NOISY = outerSum(TRUTH, 0.05);

  @TempDir Path folder;

  /** Returns the worst true component's best product of cosines with a fitted one. */
  static double match(List<Matrix> truth, CpModel model) {
    Matrix products = PlantedCp.congruences(truth, model).transpose();
    return IntStream.range(0, products.columns())
        .mapToDouble(r -> Arrays.stream(products.column(r)).max().orElseThrow())
        .min()
        .orElseThrow();
  }

  @Test
  void recoversExactDataInItsCanonicalForm() {
    CpModel model = Cp.ofRank(3).fit(EXACT);
    assertThat(model.relativeError()).isLessThan(1e-12);
    assertThat(match(TRUTH, model)).isCloseTo(1, within(1e-12));
    assertThat(model.weights()[0]).isGreaterThan(model.weights()[1]);
    assertThat(model.weights()[1]).isGreaterThan(model.weights()[2]);
    model
        .factors()
        .forEach(
            factor ->
                assertThat(Matrix.of(factor).columnSquares())
                    .containsExactly(new double[] {1, 1, 1}, within(1e-14)));
    assertThat(model.coreConsistency().orElseThrow()).isCloseTo(100, within(1e-6));
    assertThat(model.startsAgreed()).isEqualTo(5);
    assertThat(model.warnings()).isEmpty();
    CpModel negated = Cp.ofRank(3).fit(Fixtures.map(EXACT, value -> -value));
    assertThat(relativeDistance(model.factors().get(2), negated.factors().get(2)))
        .isLessThan(1e-10);
    assertThat(relativeDistance(model.factors().get(0), negated.factors().get(0)))
        .isCloseTo(2, within(1e-10));
  }

  @ParameterizedTest
  @CsvSource({"30x30x30, 5, 0.98", "12x12x12x12, 4, 0.9", "40x40x40, 25, 0", "4x50x50, 7, 0.3"})
  void oneStartFindsCollinearOrManyComponents(String sizes, int rank, double cosine) {
    Matrix mix =
        Lapack.choleskyOfLower(
                new Matrix(rank, rank).map(zero -> cosine).plus(1 - cosine, Matrix.identity(rank)))
            .orElseThrow()
            .transpose();
    List<Matrix> truth =
        Fixtures.factors(
                2, rank, false, Stream.of(sizes.split("x")).mapToLong(Long::parseLong).toArray())
            .stream()
            .map(factor -> factor.rows() < rank ? factor : Lapack.polar(factor).times(mix))
            .toList();
    assertThat(match(truth, Cp.ofRank(rank).withStarts(1).fit(outerSum(truth, 1e-6))))
        .isGreaterThan(0.999);
  }

  @Test
  void onlyTheChosenModesAreNonNegative() {
    List<Matrix> truth =
        List.of(
            TRUTH.get(0).map(value -> value - 1),
            TRUTH.get(1).map(value -> Math.max(0, value - 0.5)),
            TRUTH.get(2));
    CpModel model = Cp.ofRank(3).withNonNegativeModes(1, -1).fit(outerSum(truth, 0.02));
    assertThat(match(truth, model)).isGreaterThan(0.99);
    assertThat(Arrays.stream(model.factors().get(0).toArray()).min().orElseThrow()).isNegative();
    assertThat(Arrays.stream(model.factors().get(1).toArray()).min().orElseThrow()).isZero();
    assertThat(
            Cp.ofRank(2)
                .withNonNegativeFactors()
                .fit(Fixtures.map(EXACT, value -> -value))
                .warnings())
        .anyMatch(warning -> warning.contains("carry nothing"));
  }

  @Test
  void scoresNewSamplesWithAndWithoutGaps() {
    CpModel model = Cp.ofRank(3).fit(EXACT.slice(0, 10));
    Tensor scores = model.transform(EXACT.slice(10, 14));
    assertThat(relativeDistance(EXACT.slice(10, 14), model.reconstruct(scores))).isLessThan(1e-10);
    assertThat(
            relativeDistance(
                Matrix.of(model.factors().get(0)).scaleColumns(model.weights()).toTensor(),
                model.transform(EXACT.slice(0, 10))))
        .isLessThan(1e-10);
    Tensor mask = MissingValuesTest.randomMask(0.6, 4, 12, 10);
    assertThat(
            relativeDistance(
                scores,
                model.transformWithMissing(
                    MissingValuesTest.hidden(EXACT.slice(10, 14), mask, 1e9), mask, Fixtures.CPU)))
        .isLessThan(1e-8);
    assertThat(model.transform(EXACT.slice(13, 14).reshape(12, 10)).toArray())
        .containsExactly(scores.slice(3, 4).toArray(), within(1e-10));
    assertRefused(() -> model.transform(gaussian(1, 4, 10, 12)), "Nx12x10");
    assertRefused(
        () -> model.transform(MissingValuesTest.hidden(EXACT.slice(10, 14), mask, Double.NaN)),
        "NaN");
  }

  @Test
  void fillsGapsWhateverTheyHoldAndLeavesOutEmptySlices() {
    double[] marks = MissingValuesTest.randomMask(0.5, EXACT.shape()).toArray();
    Arrays.fill(marks, 0, 120, 1);
    Tensor mask = Tensor.of(marks, EXACT.shape());
    CpModel model = Cp.ofRank(3).withMissing(mask).fit(MissingValuesTest.hidden(EXACT, mask, 1e9));
    assertSameFactors(
        model,
        Cp.ofRank(3).withMissingImputed().fit(MissingValuesTest.hidden(EXACT, mask, Double.NaN)),
        0);
    assertThat(relativeDistance(EXACT.slice(1, 14), model.reconstruct().slice(1, 14)))
        .isLessThan(1e-6);
    assertThat(model.reconstruct().get(0, 3, 3)).isNaN();
    assertThat(model.warnings()).anyMatch(warning -> warning.contains("left out"));
  }

  @Test
  void standardisingRemovesUnits() {
    double[] values = NOISY.toArray();
    Arrays.setAll(values, i -> values[i] * Math.pow(10, i % 10));
    Tensor scaled = Tensor.of(values, NOISY.shape());
    Cp cp = Cp.ofRank(3).withStandardizing(2);
    CpModel model = cp.fit(scaled);
    assertSameFactors(cp.fit(NOISY), model, 1e-6);
    assertThat(relativeDistance(scaled, model.reconstruct())).isLessThan(0.05);
    assertThat(relativeDistance(model.reconstruct(), model.reconstruct(model.transform(scaled))))
        .isLessThan(1e-4);
  }

  @Test
  void aScanSuggestsTheTrueRankAndSurvivesSaving() throws IOException {
    Cp.ofScan(1, 2, 3, 4, 5)
        .withHoldout(0.1)
        .withStarts(3)
        .fit(NOISY)
        .save(folder.resolve("m.npz"));
    CpModel model = CpModel.load(folder.resolve("m.npz"));
    Scan scan = model.scan().orElseThrow();
    assertThat(scan.suggestedRank()).isEqualTo(3);
    assertThat(scan.steps()).extracting(Scan.Step::rank).containsExactly(1, 2, 3, 4, 5);
    assertThat(scan.steps().get(2).holdoutError().orElseThrow())
        .isCloseTo(relativeDistance(NOISY, EXACT), withinPercentage(25));
    assertSameFactors(Cp.ofRank(3).withStarts(3).fit(NOISY), model, 0);
    assertRefused(() -> Model.load(folder.resolve("m.npz")), "CpModel");
  }

  @Test
  void theSavedFileOfItsFormatOpens() throws IOException {
    assertThat(
            relativeDistance(
                EXACT,
                CpModel.load(Path.of("src/test/resources/models/format-2-cp.npz")).reconstruct()))
        .isLessThan(1e-10);
  }

  @Test
  void warnsOfTheTextbookDegeneracyAndOfAMatrix() {
    assertThat(
            Cp.ofRank(2).fit(Tensor.of(new double[] {0, 1, 1, 0, 1, 0, 0, 0}, 2, 2, 2)).warnings())
        .anyMatch(warning -> warning.contains("degenerate") && warning.contains("--nonnegative"));
    assertThat(Cp.ofRank(2).fit(gaussian(1, 6, 5)).warnings())
        .anyMatch(warning -> warning.contains("matrix"));
  }

  @Test
  void anOutlierHasTheLargestResidual() {
    double[] values = NOISY.toArray();
    double[] extra = gaussian(5, 120).toArray();
    IntStream.range(0, 120).forEach(i -> values[6 * 120 + i] += 0.5 * extra[i]);
    Tensor data = Tensor.of(values, NOISY.shape());
    CpModel model = Cp.ofRank(3).fit(data);
    assertThat(Vectors.descendingOrder(model.sampleResiduals())[0]).isEqualTo(6);
    assertThat(model.sampleResiduals()[6])
        .isCloseTo(
            Math.pow(
                Vectors.distance(
                        data.slice(6, 7).toArray(), model.reconstruct().slice(6, 7).toArray())
                    / Vectors.norm(values),
                2),
            withinPercentage(1e-6));
    assertThat(Arrays.stream(model.sampleLeverages()).sum()).isCloseTo(3, within(1e-8));
  }

  @Test
  void hardInputs() {
    Cp cp = Cp.ofRank(3);
    CpModel plain = cp.fit(NOISY);
    for (double scale : new double[] {1e200, 1e-200}) {
      assertSameFactors(plain, cp.fit(Fixtures.map(NOISY, value -> value * scale)), 1e-6);
    }
    assertSameFactors(
        plain,
        cp.withExecution(Fixtures.CPU.withPrecision(Precision.FLOAT32))
            .fit(toFloat32(Fixtures.map(NOISY, value -> value * 1e30))),
        1e-2);
    assertThat(
            Cp.ofRank(6).fit(outerSum(Fixtures.factors(1, 2, false, 4, 4, 4), 0)).relativeError())
        .isLessThan(1e-7);
    assertThat(Cp.ofRank(2).fit(Tensor.of(new double[] {29, 39, 63, 85}, 2, 2)).relativeError())
        .isBetween(0.0, 1e-7);
    assertThat(Cp.ofRank(1).fit(gaussian(1, 1, 5, 1)).relativeError()).isLessThan(1e-7);
    assertRefused(() -> cp.fit(Fixtures.map(EXACT, value -> 0)), "all zeros");
    assertRefused(
        () ->
            cp.fit(
                Fixtures.map(
                    counting(2, 3, 4), value -> value == 7 ? Double.POSITIVE_INFINITY : value)),
        "[0, 1, 3]");
    assertRefused(() -> cp.withNonNegativeModes(3).fit(EXACT), "no axis 3");
    assertRefused(() -> cp.fit(gaussian(1, 5)), "two or more axes");
  }

  static Stream<Arguments> routes() {
    Tensor data = outerSum(Fixtures.factors(3, 3, true, 70, 60, 50), 1);
    Random random = new Random(1);
    Cp cp = Cp.ofRank(4).withStarts(2).withIterations(7);
    Cp counted = cp.withStoppingTolerance(0);
    return Stream.of(
        Arguments.of(cp.withStoppingTolerance(1e-300), data),
        Arguments.of(counted, data),
        Arguments.of(cp.withNonNegativeFactors().withStoppingTolerance(1e-300), data),
        Arguments.of(counted.withMissing(MissingValuesTest.randomMask(0.2, data.shape())), data),
        Arguments.of(
            cp, Fixtures.sparse(Fixtures.map(data, value -> random.nextInt(50) == 0 ? value : 0))));
  }

  @ParameterizedTest
  @MethodSource("routes")
  void threadsAndResumingChangeNoBitAndABudgetOnlyRounding(Cp cp, Tensor data) {
    CpModel expected = cp.withExecution(Fixtures.CPU.withThreads(1)).fit(data);
    assertSameFactors(expected, cp.withExecution(Fixtures.CPU.withThreads(3)).fit(data), 0);
    assertSameFactors(expected, cp.withExecution(Fixtures.CPU.withMemory(1 << 20)).fit(data), 1e-6);
    Cp saving = cp.withCheckpoint(folder.resolve("state"));
    assertThat(saving.withListener(progress -> progress.iteration() < 3).fit(data).stopReason())
        .isEqualTo(StopReason.CANCELLED);
    List<Integer> heard = new ArrayList<>();
    assertSameFactors(
        expected, saving.withListener(progress -> heard.add(progress.iteration())).fit(data), 0);
    assertThat(heard).startsWith(4);
  }
}
