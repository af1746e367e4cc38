package dev.modewise.internal.tucker;

import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RidgeSweepsTest {
  private static Tensor mask(long seed, double share, long... shape) {
    return Tensor.of(
        new Random(seed).doubles(Shapes.size(shape)).map(draw -> draw < share ? 1 : 0).toArray(),
        shape);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void recoversATensorFromAnEighthOfIt(long seed) {
    Tensor truth = lowRank(seed, 0, new long[] {28, 33, 25}, 3, 3, 3);
    TuckerModel model = Tucker.ofRanks(3).withMissing(mask(seed, 0.875, truth.shape())).fit(truth);
    assertThat(relativeDistance(truth, model.reconstruct())).isLessThan(1e-3);
  }

  @Test
  void generousRanksDoNotPutWildValuesInTheGaps() {
    long[] shape = {20, 18, 16};
    Tensor noisy = lowRank(1, 0.1, shape, 2, 2, 2);
    Tensor mask = mask(1, 0.6, shape);
    double right =
        relativeDistance(noisy, Tucker.ofRanks(2).withMissing(mask).fit(noisy).reconstruct());
    assertThat(
            relativeDistance(noisy, Tucker.ofRanks(7).withMissing(mask).fit(noisy).reconstruct()))
        .isLessThan(1.3 * right);
  }

  @Test
  void warnsOfRanksThatLeaveTheGapsUndetermined() {
    Tensor data = lowRank(1, 0, new long[] {6, 5, 4}, 2, 2, 2);
    assertThat(Tucker.ofRanks(6, 5, 4).withMissing(mask(1, 0.3, data.shape())).fit(data).warnings())
        .anyMatch(warning -> warning.contains("not determined"));
  }

  @Test
  void ranksTooHighForExactSystemsStillFillTheGapsAndIgnoreAnEmptySlice() {
    Tensor truth = lowRank(1, 0, new long[] {70, 30, 20}, 50, 8, 8);
    double[] marks = mask(1, 0.2, truth.shape()).toArray();
    Arrays.fill(marks, 0, 600, 1);
    TuckerModel model =
        Tucker.ofRanks(50, 8, 8).withMissing(Tensor.of(marks, truth.shape())).fit(truth);
    assertThat(relativeDistance(truth.slice(1, 70), model.reconstruct().slice(1, 70)))
        .isLessThan(1e-5);
    assertThat(Vectors.largestSize(model.factors().get(0).slice(0, 1).toArray())).isLessThan(1e-12);
  }

  @Test
  void aRidgeSteadiesTheCoresOfNewSamplesWithFewEntries() {
    Tensor data = lowRank(1, 0.2, new long[] {260, 10, 10}, 260, 4, 4);
    MpcaModel model = Mpca.ofRanks(4).fit(data.slice(0, 200));
    Tensor fresh = data.slice(200, 260);
    // As many observed entries as core entries: plain least squares would be far worse than the
    // mean.
    assertThat(
            relativeDistance(
                fresh, model.impute(fresh, mask(1, 0.84, fresh.shape()), Fixtures.CPU)))
        .isLessThan(0.85);
  }

  @Test
  void theErrorIsRelativeToTheMeanThatTheModelHolds() {
    Tensor data = Fixtures.map(lowRank(1, 0.02, new long[] {6, 9, 8}, 6, 2, 2), value -> value + 3);
    Tensor mask = mask(1, 0.4, data.shape());
    for (MpcaModel model :
        List.of(
            Mpca.ofRanks(2).withMissing(mask).fit(data),
            SparseMpca.ofRanks(2).withMissing(mask).fit(data))) {
      double[] values = data.toArray();
      double[] marks = mask.toArray();
      double[] fitted = model.reconstruct().toArray();
      double[] mean = model.mean().orElseThrow().toArray();
      double error = 0;
      double spread = 0;
      for (int i = 0; i < values.length; i++) {
        if (marks[i] == 0 && !Double.isNaN(fitted[i])) {
          error += Math.pow(values[i] - fitted[i], 2);
          spread += Math.pow(values[i] - mean[i % mean.length], 2);
        }
      }
      assertThat(model.relativeError()).isCloseTo(Math.sqrt(error / spread), within(1e-10));
    }
  }

  @Test
  void threadsChangeNoBitAndABudgetOnlyRounding() {
    Tensor data = lowRank(1, 0.1, new long[] {90, 40, 30}, 3, 3, 3);
    for (Estimator<?, ?> plain : List.<Estimator<?, ?>>of(Tucker.ofRanks(3), Mpca.ofRanks(3))) {
      Estimator<?, ?> estimator = plain.withMissing(mask(1, 0.3, data.shape())).withIterations(3);
      assertSameFactors(
          estimator.withExecution(Fixtures.CPU.withThreads(1)).fit(data),
          estimator.withExecution(Fixtures.CPU.withThreads(3)).fit(data),
          0);
      assertSameFactors(
          estimator.fit(data),
          estimator.withExecution(Fixtures.CPU.withMemory(1 << 20)).fit(data),
          1e-9);
    }
  }
}
