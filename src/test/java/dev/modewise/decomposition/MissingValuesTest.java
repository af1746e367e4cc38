package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Tag("contract")
class MissingValuesTest {
  private static final Tensor TRUTH = lowRank(1, 0, new long[] {14, 12, 10}, 3, 3, 3);

  static Tensor randomMask(double share, long... shape) {
    return Tensor.of(
        new Random(2).doubles(Shapes.size(shape)).map(draw -> draw < share ? 1 : 0).toArray(),
        shape);
  }

  static Tensor hidden(Tensor data, Tensor mask, double filler) {
    double[] values = data.toArray();
    double[] marks = mask.toArray();
    return Tensor.of(
        IntStream.range(0, values.length)
            .mapToDouble(i -> marks[i] == 1 ? filler : values[i])
            .toArray(),
        data.shape());
  }

  static Stream<Estimator<?, ?>> estimators() {
    return Stream.of(
        Tucker.ofRanks(3),
        Tucker.ofRanks(3).withAlgorithm(Tucker.Algorithm.ST_HOSVD),
        Mpca.ofRanks(3).withCentering(false),
        SparseMpca.ofRanks(3).withCentering(false));
  }

  @ParameterizedTest
  @MethodSource("estimators")
  void recoversAThirdOfALowRankTensorWhateverTheGapsHold(Estimator<?, ?> plain) {
    Estimator<?, ?> estimator = plain.withExecution(Fixtures.UNDER_TEST);
    Tensor mask = randomMask(0.3, TRUTH.shape());
    Tensor shown = map(mask, mark -> 1 - mark);
    Model model = estimator.withMissingImputed().fit(hidden(TRUTH, mask, Double.NaN));
    assertThat(relativeDistance(hidden(TRUTH, shown, 0), hidden(model.reconstruct(), shown, 0)))
        .isLessThan(1e-3);
    assertThat(model.relativeError())
        .isCloseTo(
            relativeDistance(hidden(TRUTH, mask, 0), hidden(model.reconstruct(), mask, 0)),
            within(1e-10));
    for (double filler : new double[] {0, 1e9}) {
      assertSameFactors(model, estimator.withMissing(mask).fit(hidden(TRUTH, mask, filler)), 0);
    }
  }

  @Test
  void aCentredModelFillsTheGapsOfNewSamples() {
    Tensor data = map(lowRank(3, 0, new long[] {40, 9, 8}, 40, 2, 2), value -> value + 5);
    Tensor mask = randomMask(0.2, data.shape());
    MpcaModel model =
        Mpca.ofRanks(2)
            .withMissing(mask.slice(0, 30))
            .withExecution(Fixtures.UNDER_TEST)
            .fit(data.slice(0, 30));
    Tensor filled =
        model.impute(hidden(data, mask, Double.NaN).slice(30, 40), null, Fixtures.UNDER_TEST);
    assertThat(relativeDistance(filled, model.impute(hidden(data, mask, Double.NaN).slice(30, 40))))
        .isLessThan(1e-8);
    assertThat(largestDifference(data.slice(30, 40).toArray(), filled.toArray())).isLessThan(1e-3);
  }

  @Test
  void withNoGapsItIsThePlainFit() {
    Tensor data = gaussian(1, 8, 8, 8);
    Tucker tucker = Tucker.ofRanks(2).withExecution(Fixtures.UNDER_TEST);
    assertThat(tucker.withMissingImputed().fit(data).explainedVariance())
        .isCloseTo(tucker.fit(data).explainedVariance(), within(1e-7));
  }

  @Test
  void namesWhatCannotBeImputed() {
    Tucker tucker = Tucker.ofRanks(2);

    assertRefused(
        () -> tucker.withMissing(randomMask(0.1, 14, 12)).fit(TRUTH), "14x12", "14x12x10");
    assertRefused(() -> tucker.withMissing(TRUTH).fit(TRUTH), "mask holds");
    assertRefused(() -> Tucker.ofTolerance(0.1).withMissingImputed().fit(TRUTH), "--rank");
  }
}
