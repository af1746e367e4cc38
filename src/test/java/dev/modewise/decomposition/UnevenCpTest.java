package dev.modewise.decomposition;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * CP of components whose weights differ by orders of magnitude, that outnumber a mode's rows, or
 * that few entries show.
 */
class UnevenCpTest {
  private static final double[] WEIGHTS = {1000, 30, 1};

  /** Each column is positive on a share of its rows, and zero elsewhere. */
  private static Tensor planted(long seed, double share, double[] weights, long... shape) {
    Random random = new Random(seed);
    List<Matrix> factors =
        Arrays.stream(shape)
            .mapToObj(
                size ->
                    new Matrix((int) size, weights.length)
                        .map(
                            zero ->
                                random.nextDouble() < share ? Math.pow(random.nextDouble(), 2) : 0)
                        .withUnitColumns())
            .toList();
    double[] values = new double[(int) Shapes.size(shape)];
    Arrays.setAll(
        values,
        at -> {
          long[] index = Shapes.indexOf(at, shape);
          return IntStream.range(0, weights.length)
              .mapToDouble(
                  j ->
                      IntStream.range(0, shape.length)
                          .mapToDouble(mode -> factors.get(mode).get((int) index[mode], j))
                          .reduce(weights[j], (a, b) -> a * b))
              .sum();
        });
    return Tensor.wrap(values, shape);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void findsTheLightestToo(long seed) {
    Cp cp = Cp.ofRank(3).withExecution(Fixtures.CPU);
    Tensor dense = planted(seed, 1, WEIGHTS, 20, 18, 16);
    Random random = new Random(seed);
    for (CpModel model :
        List.of(
            cp.fit(dense),
            cp.withNonNegativeFactors().fit(dense),
            cp.withMissingImputed()
                .fit(Fixtures.map(dense, value -> random.nextInt(5) == 0 ? Double.NaN : value)),
            cp.fit(Fixtures.sparse(planted(seed, 0.15, WEIGHTS, 70, 60, 50))))) {
      assertThat(model.weights())
          .as("%s %s", model, model.options())
          .containsExactly(WEIGHTS, within(0.05));
    }
  }

  @Test
  void aShortModeDoesNotSpoilTheCoreConsistency() {
    Tensor data = planted(1, 1, new double[] {5, 4, 3, 2, 1}, 3, 20, 20);
    assertThat(Cp.ofRank(5).fit(data).coreConsistency().orElseThrow()).isGreaterThan(99.9);
    double tooFew = Cp.ofRank(2).fit(data).coreConsistency().orElseThrow();
    assertThat(Cp.ofRank(2).fit(data.reshape(1, 3, 20, 1, 20)).coreConsistency().orElseThrow())
        .isCloseTo(tooFew, within(0.01));
  }

  @Test
  void warnsOfAComponentThatIsSplitInTwo() {
    assertThat(Cp.ofRank(2).fit(planted(1, 1, new double[] {1}, 6, 5, 4)).warnings()).isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void fillsGapsFromFewEntries(long seed) {
    Tensor whole = Fixtures.outerSum(Fixtures.factors(seed, 3, false, 30, 30, 30), 0);
    Random random = new Random(seed);
    Tensor few = Fixtures.map(whole, value -> random.nextInt(16) == 0 ? value : Double.NaN);
    assertThat(
            Fixtures.relativeDistance(
                whole, Cp.ofRank(3).withMissingImputed().fit(few).reconstruct()))
        .isLessThan(1e-4);
  }
}
