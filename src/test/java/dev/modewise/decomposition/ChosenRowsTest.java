package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.report.Report;
import dev.modewise.tensor.Tensor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Counts of non-zeros for each component, and the stability of the rows that are chosen. */
class ChosenRowsTest {
  private static final int SIZE = 60;

  /** Returns columns on consecutive, separate rows, with entries of equal size and random signs. */
  private static Matrix factor(Random random, int... counts) {
    Matrix factor = new Matrix(SIZE, counts.length);
    for (int j = 0, row = 0; j < counts.length; j++) {
      for (int i = 0; i < counts[j]; i++) {
        factor.set(row++, j, random.nextBoolean() ? 1 : -1);
      }
    }
    return factor.withUnitColumns();
  }

  /** Returns vectors along a factor's columns, with these standard deviations, in noise of 1. */
  private static Tensor vectors(Random random, int samples, Matrix factor, double... strengths) {
    return Matrix.gaussian(samples, strengths.length, random)
        .scaleColumns(strengths)
        .times(factor.transpose())
        .plus(1, Matrix.gaussian(samples, SIZE, random))
        .toTensor();
  }

  @ParameterizedTest
  @CsvSource({"12, 9, 6", "6, 9, 12", "9, 12, 6", "8, 8, 8"})
  void eachCountFindsItsComponentHoweverStrongThatIs(double first, double second, double third) {
    Random random = new Random((long) (first + 100 * second));
    Matrix truth = factor(random, 15, 10, 5);
    SparseMpcaModel model =
        SparseMpca.ofRanks(3)
            .withNonZerosByComponent(new int[] {15, 10, 5})
            .fit(vectors(random, 200, truth, first, second, third));
    assertOrthonormal(model);
    assertThat(Matrix.of(model.factors().get(0)).support().values())
        .containsExactly(truth.support().values());
    assertThat(model.options()).containsEntry("nonzeros", "15/10/5");
  }

  @Test
  void everyColumnKeepsItsCountOnDenseData() {
    Random random = new Random(3);
    for (int trial = 0; trial < 8; trial++) {
      int rank = 2 + trial;
      int[] counts = random.ints(rank, 1, 14).toArray();
      SparseMpca estimator =
          SparseMpca.ofRanks(rank, 2).withNonZerosByComponent(counts, new int[] {4});
      SparseMpcaModel model =
          (trial % 4 == 3 ? estimator.withNonNegativeFactors() : estimator)
              .fit(Fixtures.lowRank(trial, 0.1, new long[] {30, 12, 9}, 30, 10, 5));
      assertOrthonormal(model);
      double[] found = Matrix.of(model.factors().get(0)).support().columnSquares();
      for (int j = 0; j < rank; j++) {
        assertThat(found[j]).isBetween(1.0, (double) counts[j]);
      }
    }
  }

  @Test
  void countsThatDoNotSuitTheRanksAreRefused() {
    Tensor data = Fixtures.gaussian(1, 10, 6, 5);
    int[] counts = {3, 2, 1};
    assertRefused(
        () -> SparseMpca.ofRanks(3, 2).withNonZerosByComponent(counts).fit(data),
        "3 counts for mode 1",
        "rank is 2");
    assertRefused(
        () -> SparseMpca.ofVariance(0.9).withNonZerosByComponent(counts).fit(data), "--rank");
  }

  @Test
  void trueRowsAreStableAndThoseOfNoiseAreNot() throws IOException {
    Random random = new Random(5);
    // A second mode spares each half the many starts that short vectors get.
    Tensor data = vectors(random, 101, factor(random, 6), 6).reshape(101, SIZE, 1);
    SparseMpca estimator = SparseMpca.ofRanks(1).withNonZeros(6);
    SparseMpcaModel model = estimator.withStability().fit(data);
    assertSameFactors(estimator.fit(data), model, 0);
    double[] frequencies = model.stability().get(0).toArray();
    assertThat(Arrays.copyOf(frequencies, 6)).containsOnly(1);
    assertThat(Arrays.copyOfRange(frequencies, 6, SIZE)).containsOnly(0);

    double[] ofNoise =
        estimator
            .withStability()
            .fit(Fixtures.gaussian(6, 101, SIZE, 1))
            .stability()
            .get(0)
            .toArray();
    assertThat(Arrays.stream(ofNoise).sum()).isCloseTo(6, within(0.3));
    assertThat(Vectors.largestSize(ofNoise)).isLessThan(0.7);

    ByteArrayOutputStream saved = new ByteArrayOutputStream();
    model.withoutTrainingData().save(saved);
    assertThat(
            Decomposition.load(new ByteArrayInputStream(saved.toByteArray()), SparseMpcaModel.class)
                .stability()
                .get(0)
                .toArray())
        .containsExactly(frequencies);
    assertThat(Report.of(model).toHtml()).contains("6 of the model&#39;s 6 rows");
  }

  @Test
  void aRowThatOneSampleBringsInIsChosenByHalfOfTheHalves() {
    Random random = new Random(7);
    double[] values = vectors(random, 40, factor(random, 4), 10).toArray();
    values[3 * SIZE + 50] = 300;
    values[7 * SIZE + 1] = Double.NaN;
    SparseMpcaModel model =
        SparseMpca.ofRanks(1)
            .withNonZeros(1)
            .withMissingImputed()
            .withStability()
            .fit(Tensor.wrap(values, 40, SIZE, 1));
    assertThat(model.factors().get(0).get(50, 0)).isEqualTo(1);
    assertThat(model.stability().get(0).get(50)).isEqualTo(0.5);
  }

  @Test
  void stabilityIsRefusedWhereItMeansNothing() {
    SparseMpca estimator = SparseMpca.ofRanks(1).withStability();
    assertRefused(() -> estimator.fit(Fixtures.gaussian(1, 3, 8)), "3 samples");
    assertRefused(() -> estimator.withPaperPreset().fit(Fixtures.gaussian(1, 9, 8)), "no zeros");
  }
}
