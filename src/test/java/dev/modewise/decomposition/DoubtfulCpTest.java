package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Execution;
import dev.modewise.Fixtures;
import dev.modewise.internal.linalg.Inverses;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** CP fits that would be wrong while they look right: each must be right, or say what is wrong. */
class DoubtfulCpTest {
  private static final Execution ONE_THREAD = Fixtures.CPU.withThreads(1);
  private static final AxisLabels UNNAMED = new AxisLabels("", List.of());

  private static Cp ofRank(int rank) {
    return Cp.ofRank(rank).withExecution(ONE_THREAD);
  }

  @Test
  void inventsNoPeakWhereTheScatterIsCutAndNamesTheOpenLoadings() {
    PlantedCp planted = PlantedCp.scatterCut(1, 0.03);
    List<String> wavelengths = IntStream.range(0, 43).mapToObj(i -> 240 + 5 * i + " nm").toList();
    CpModel model =
        ofRank(4)
            .withNonNegativeFactors()
            .withMissingImputed()
            .fit(
                planted
                    .data()
                    .withLabels(
                        List.of(UNNAMED, UNNAMED, new AxisLabels("excitation", wavelengths))));
    assertThat(planted.worstMatch(model)).isGreaterThan(0.99);
    assertThat(model.warnings())
        .singleElement()
        .asString()
        .contains("not determined", "component 3 in mode 2 ('excitation')", "to '450 nm'");
  }

  @Tag("slow")
  @Test
  void streamedDataGetsTheSamePriorDoubtsAndRank(@TempDir Path folder) throws IOException {
    Execution tight = ONE_THREAD.withMemory(1 << 20);
    Random random = PlantedCp.random(1);
    Tensor data =
        PlantedCp.of(PlantedCp.squaredUniform(random, 2, 160, 32, 30))
            .withProportionalNoise(0.2, random)
            .withGaps(index -> index[0] == 150 && index[1] + index[2] > 0)
            .data();
    TensorFiles.write(data, folder.resolve("x.npy"));
    Tensor streamed =
        TensorFiles.read(
            folder.resolve("x.npy"), ReadOptions.defaults().withMemory(tight.memory()));
    Cp cp = Cp.ofScan(2, 3).withStarts(1).withMissingImputed();
    CpModel expected = cp.withExecution(ONE_THREAD).fit(data);
    CpModel model = cp.withExecution(tight).fit(streamed);
    assertThat(model.scan().orElseThrow().suggestedRank()).isEqualTo(2);
    assertSameFactors(expected, model, 1e-4);
    assertThat(model.warnings())
        .isEqualTo(expected.warnings())
        .anyMatch(warning -> warning.contains("mode 0 at index 150"));
  }

  @Test
  void aSampleWithFewerEntriesThanComponentsIsNotDeterminedEvenWithoutNoise() {
    PlantedCp planted =
        PlantedCp.of(PlantedCp.squaredUniform(PlantedCp.random(1), 3, 12, 10, 8))
            .withGaps(index -> index[0] == 7 && index[1] + index[2] > 0);
    assertThat(ofRank(3).withMissingImputed().fit(planted.data()).warnings())
        .singleElement()
        .asString()
        .contains("not determined", "mode 0 at index 7");
  }

  @Test
  void aComponentThatIsFittedToNoiseIsNotDetermined() {
    Random random = PlantedCp.random(1);
    PlantedCp planted =
        PlantedCp.of(PlantedCp.factors(random::nextGaussian, 2, 20, 18, 16)).withNoise(0.1, random);
    assertThat(ofRank(2).fit(planted.data()).warnings()).isEmpty();
    assertThat(ofRank(3).fit(planted.data()).warnings())
        .anySatisfy(warning -> assertThat(warning).contains("not determined", "component 2"))
        .noneMatch(warning -> warning.contains("too alike"));
  }

  @ParameterizedTest
  @CsvSource({"0, 0", "0.001, 1", "0.01, 2", "0.05, 0"})
  void proportionalColumnsAreNotUniqueUnlessZerosHoldThemApart(double noise, int mode) {
    Random random = PlantedCp.random(mode);
    PlantedCp planted = PlantedCp.sharedProfile(random, mode, 20, 30, 25).withNoise(noise, random);
    assertThat(ofRank(3).fit(planted.data()).warnings())
        .anySatisfy(
            warning ->
                assertThat(warning)
                    .containsPattern("Components \\d and \\d are not unique")
                    .contains("mode " + mode + " are proportional"));
    CpModel constrained = ofRank(3).withNonNegativeFactors().fit(planted.data());
    assertThat(planted.worstMatch(constrained)).isGreaterThan(0.98);
    assertThat(constrained.warnings()).noneMatch(warning -> warning.contains("not unique"));
  }

  @Test
  void loadingsFarFromZeroLeaveRoomForNonNegativeMixtures() {
    List<Matrix> truth =
        new ArrayList<>(PlantedCp.sharedProfile(PlantedCp.random(1), 0, 20, 30, 25).truth());
    truth.set(1, truth.get(1).map(value -> value + 0.3));
    truth.set(2, truth.get(2).map(value -> value + 0.3));
    assertThat(ofRank(3).withNonNegativeFactors().fit(PlantedCp.of(truth).data()).warnings())
        .anySatisfy(warning -> assertThat(warning).contains("not unique", "mode 0"));
  }

  /** A heavy component can lend so much to a light one that their columns nearly coincide. */
  @Tag("slow")
  @Test
  void aLightNonNegativeComponentBesideAProportionalHeavyOneIsRightOrDoubted() {
    for (long seed = 0; seed < 30; seed++) {
      List<Matrix> truth = PlantedCp.squaredUniform(PlantedCp.random(seed), 2, 10, 12, 14);
      Matrix amounts = truth.get(0);
      IntStream.range(0, 10).forEach(row -> amounts.set(row, 1, amounts.get(row, 0) / 200));
      PlantedCp planted = PlantedCp.of(truth);
      assertRightOrSays(
          "not unique", planted, ofRank(2).withNonNegativeFactors().fit(planted.data()));
    }
  }

  /** On this problem the best start has a component with the wrong sign on one side of the gaps. */
  @Test
  void aConsistentLocalOptimumIsDoubted() {
    DrawnCp drawn = DrawnCp.hard(730211);
    assertRightOrSays("local optimum", drawn.planted(), drawn.fit());
  }

  private static void assertRightOrSays(String words, PlantedCp planted, CpModel model) {
    assertThat(model)
        .satisfiesAnyOf(
            fitted -> assertThat(planted.worstMatch(fitted)).isGreaterThan(0.95),
            fitted -> assertThat(fitted.warnings()).anyMatch(warning -> warning.contains(words)));
  }

  @ParameterizedTest
  @CsvSource({"2, 5", "3, 5", "2, 1", "4, 1"})
  void exactDataWithOneComponentTooManyIsNeverSilent(int trueRank, int starts) {
    for (long seed = 0; seed < 5; seed++) {
      Tensor data =
          PlantedCp.of(PlantedCp.squaredUniform(PlantedCp.random(seed), trueRank, 9, 12, 10))
              .data();
      assertThat(ofRank(trueRank + 1).withStarts(starts).fit(data).warnings())
          .anyMatch(warning -> warning.contains("not unique") || warning.contains("carry nothing"));
      assertThat(ofRank(trueRank).fit(data).warnings()).isEmpty();
    }
  }

  /** Each component may begin with either sign across the seam, so few starts have all right. */
  @Test
  void blocksThatOneSampleLinksAreJoinedWithTheRightSigns() {
    for (long seed = 0; seed < 4; seed++) {
      Random random = PlantedCp.random(seed);
      List<Matrix> truth = PlantedCp.factors(random::nextGaussian, 4, 16, 14, 12);
      IntStream.range(0, 4).forEach(j -> truth.get(0).set(0, j, random.nextBoolean() ? 1 : -1));
      PlantedCp planted = PlantedCp.of(truth).withNoise(0.01, random).inBlocksLinkedByOneSample();
      CpModel model = ofRank(4).withMissingImputed().fit(planted.data());
      assertThat(planted.worstMatch(model)).isGreaterThan(0.999);
      assertThat(model.warnings()).isEmpty();
    }
  }

  @Test
  void aComponentThatTheLinkingSampleLacksHasNoSizeAcrossTheBlocks() {
    Random random = PlantedCp.random(1);
    List<Matrix> truth = PlantedCp.squaredUniform(random, 2, 16, 14, 12);
    truth.get(0).set(0, 0, 1);
    truth.get(0).set(0, 1, 0);
    Tensor data = PlantedCp.of(truth).withNoise(0.01, random).inBlocksLinkedByOneSample().data();
    for (Cp cp : List.of(ofRank(2), ofRank(2).withNonNegativeFactors())) {
      assertThat(cp.withMissingImputed().fit(data).warnings())
          .anySatisfy(
              warning ->
                  assertThat(warning)
                      .contains("mode 0 and mode 1 link", "size of component ", "not determined"));
    }
  }

  @Test
  void aLowConsistencyNamesTheComponentsThatInteractMost() {
    Tensor data = Fixtures.lowRank(1, 0.01, new long[] {20, 18, 16}, 3, 3, 3);
    CpModel model = ofRank(3).fit(data);
    double[] squares = squaredDeparturesByRegression(data, model);
    int[][] pairs = {{0, 1}, {0, 2}, {1, 2}};
    double[] shares = new double[pairs.length];
    for (int at = 0; at < 27; at++) {
      List<Integer> involved = List.of(at / 9, at / 3 % 3, at % 3);
      for (int pair = 0; pair < pairs.length; pair++) {
        if (involved.contains(pairs[pair][0]) && involved.contains(pairs[pair][1])) {
          shares[pair] += 100 * squares[at] / Arrays.stream(squares).sum();
        }
      }
    }
    int worst = Vectors.descendingOrder(shares)[0];
    String expected =
        "%d%% of the shortfall involves components %d and %d"
            .formatted(Math.round(shares[worst]), pairs[worst][0], pairs[worst][1]);
    assertThat(model.warnings()).anyMatch(warning -> warning.contains(expected));
  }

  @Test
  void aFourthModeMakesUpForOneProportionalMode() {
    Random random = PlantedCp.random(1);
    PlantedCp planted = PlantedCp.sharedProfile(random, 0, 9, 10, 11, 8).withNoise(0.01, random);
    CpModel model = ofRank(3).fit(planted.data());
    assertThat(planted.worstMatch(model)).isGreaterThan(0.999);
    assertThat(model.warnings()).isEmpty();
  }

  @Test
  void theSameCosineIsUniqueOrNotByTheNoise() {
    Random random = PlantedCp.random(1);
    List<Matrix> truth = PlantedCp.sharedProfile(random, 0, 20, 30, 25).truth();
    IntStream.range(0, 20)
        .forEach(row -> truth.get(0).values()[3 * row + 1] += 0.01 * random.nextGaussian());
    PlantedCp quiet = PlantedCp.of(truth).withNoise(1e-4, random);
    CpModel model = ofRank(3).fit(quiet.data());
    assertThat(quiet.worstMatch(model)).isGreaterThan(0.999);
    assertThat(model.warnings()).isEmpty();
    assertThat(ofRank(3).fit(quiet.withNoise(0.2, random).data()).warnings())
        .anyMatch(warning -> warning.contains("not unique"));
  }

  @ParameterizedTest
  @CsvSource({"5, 10, 1000", "10, 6, 300", "8, 5, 60"})
  void findsEveryBlockOfSparseData(int rank, int side, int size) {
    for (long seed = 4; seed <= 5; seed++) {
      PlantedCp planted = PlantedCp.sparseBlocks(seed, rank, side, size, size + 1, size + 2);
      CpModel model = ofRank(rank).fit(planted.data());
      assertThat(model.relativeError()).isLessThan(1e-6);
      assertThat(model.warnings()).isEmpty();
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void unevenWeightsWithGapsAreFoundWhetherOrNotTheLimitIsStated(long seed) {
    Random random = PlantedCp.random(seed);
    double[] weights = {1000, 30, 1};
    List<Matrix> truth = new ArrayList<>(PlantedCp.squaredUniform(random, 3, 30, 25, 20));
    truth.replaceAll(Matrix::withUnitColumns);
    truth.set(0, truth.get(0).scaleColumns(weights));
    Tensor data = PlantedCp.of(truth).withGaps(index -> random.nextDouble() < 0.3).data();
    Cp cp = ofRank(3).withMissingImputed();
    CpModel model = cp.fit(data);
    assertThat(model.weights()).containsExactly(weights, within(0.01));
    assertThat(model.warnings()).isEmpty();
    assertSameFactors(model, cp.withIterations(500).fit(data), 0);
  }

  /** Solves for all 27 entries of the core at once, by regression on the observed entries. */
  private static double[] squaredDeparturesByRegression(Tensor data, CpModel model) {
    List<Matrix> factors = model.factors().stream().map(Matrix::of).toList();
    double[] values = data.toArray();
    int[] seen =
        IntStream.range(0, values.length).filter(at -> !Double.isNaN(values[at])).toArray();
    Matrix design = new Matrix(seen.length, 27);
    for (int row = 0; row < seen.length; row++) {
      long[] index = Shapes.indexOf(seen[row], data.shape());
      for (int at = 0; at < 27; at++) {
        design.set(
            row,
            at,
            model.weights()[at / 9]
                * factors.get(0).get((int) index[0], at / 9)
                * factors.get(1).get((int) index[1], at / 3 % 3)
                * factors.get(2).get((int) index[2], at % 3));
      }
    }
    Matrix targets =
        new Matrix(seen.length, 1, Arrays.stream(seen).mapToDouble(at -> values[at]).toArray());
    double[] core =
        Inverses.lifted(design.transposeTimes(design), 0)
            .times(design.transposeTimes(targets))
            .values();
    return IntStream.range(0, 27)
        .mapToDouble(at -> Math.pow(core[at] - (at % 13 == 0 ? 1 : 0), 2))
        .toArray();
  }

  @Test
  void theCoreConsistencyIsThatOfTheObservedEntries() {
    Random random = PlantedCp.random(1);
    Tensor data =
        new PlantedCp(Fixtures.lowRank(2, 0.01, new long[] {16, 14, 12}, 4, 4, 4), List.of())
            .withGaps(index -> index[1] + index[2] < 7 || random.nextBoolean())
            .data();
    CpModel model = ofRank(3).withMissingImputed().fit(data);
    double expected =
        100 * (1 - Arrays.stream(squaredDeparturesByRegression(data, model)).sum() / 3);
    assertThat(expected).isLessThan(99);
    assertThat(model.coreConsistency().orElseThrow()).isCloseTo(expected, within(0.01));
  }

  @Test
  void aLowConsistencyGetsANoteUnlessEvenNoiseExplainsIt() {
    CpModel ofTuckerData =
        ofRank(3).fit(Fixtures.lowRank(1, 0.01, new long[] {20, 18, 16}, 3, 3, 3));
    assertThat(ofTuckerData.coreConsistency().orElseThrow()).isLessThan(50);
    assertThat(ofTuckerData.warnings()).anyMatch(warning -> warning.contains("core consistency"));
    Random random = PlantedCp.random(1);
    PlantedCp planted =
        PlantedCp.of(PlantedCp.factors(random::nextDouble, 4, 5, 6, 5, 6)).withNoise(0.04, random);
    CpModel right = ofRank(4).fit(planted.data());
    assertThat(right.coreConsistency().orElseThrow()).isLessThan(50);
    assertThat(planted.worstMatch(right)).isGreaterThan(0.95);
    assertThat(right.warnings()).isEmpty();
  }

  @Test
  void refusesARankBeyondTheOneThatAlwaysSuffices() {
    assertRefused(() -> ofRank(800).fit(Fixtures.gaussian(1, 10, 8, 6)), "48 always suffices");
    Tensor small = Fixtures.gaussian(1, 7, 3, 2);
    assertRefused(() -> Cp.ofScan(7, 8).fit(small), "6 always suffices");
    CpModel model = Cp.ofScan(IntStream.rangeClosed(1, 900).toArray()).fit(small);
    assertThat(model.scan().orElseThrow().steps()).hasSize(6);
    assertThat(model.warnings()).anyMatch(warning -> warning.contains("above 6 were not tried"));
  }
}
