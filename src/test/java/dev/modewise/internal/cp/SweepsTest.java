package dev.modewise.internal.cp;

import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.Precision;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.CpModel;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Sweeps on every back end, against alternating least squares in plain loops. */
@Tag("contract")
class SweepsTest {
  private static final int RANK = 2;

  private static Matrix product(Tensor data, List<Matrix> factors, int mode) {
    Matrix result = new Matrix(factors.get(mode).rows(), RANK);
    double[] values = data.toArray();
    long[] index = new long[data.order()];
    for (int at = 0; at < values.length; at++, Shapes.advance(index, data.shape())) {
      for (int r = 0; r < RANK; r++) {
        double term = values[at];
        for (int other = 0; other < index.length; other++) {
          term *= other == mode ? 1 : factors.get(other).get((int) index[other], r);
        }
        result.values()[(int) index[mode] * RANK + r] += term;
      }
    }
    return result;
  }

  private static Tensor plainSweeps(Tensor data, int start, int sweeps) {
    List<Matrix> factors =
        new ArrayList<>(Components.random(data.shape(), RANK, mode -> false, 0, start).factors());
    for (int step = 0; step < sweeps * data.order(); step++) {
      int mode = step % data.order();
      Matrix gram =
          IntStream.range(0, data.order())
              .filter(other -> other != mode)
              .mapToObj(other -> factors.get(other).transposeTimes(factors.get(other)))
              .reduce(Matrix::entrywise)
              .orElseThrow();
      Matrix inverse = Lapack.inverseOfLower(Lapack.choleskyOfLower(gram).orElseThrow());
      factors.set(mode, product(data, factors, mode).times(inverse.transposeTimes(inverse)));
    }
    return outerSum(factors, 0);
  }

  /**
   * The shapes take each route: the cycle of order 3, either split, several modes in each half, and
   * sparse entries.
   */
  @ParameterizedTest
  @CsvSource({
    "26x25x7,1",
    "3x40x30,1",
    "50x9x2,1",
    "4x3x5x6,1",
    "3x2x4x3x2x3,1",
    "3x700x2,1",
    "40x30,1",
    "600x9x8,0.02",
    "9x8x7x30,0.02",
    "300x40,0.02",
    "2x150x150,0.02"
  })
  void threeSweepsOfTwoStartsAreTheTextbooks(String sizes, double density) {
    Random random = new Random(1);
    Tensor dense =
        Fixtures.map(
            gaussian(1, Stream.of(sizes.split("x")).mapToLong(Long::parseLong).toArray()),
            value -> random.nextDouble() < density ? value : 0);
    Tensor expected =
        Stream.of(0, 1)
            .map(start -> plainSweeps(dense, start, 3))
            .min(Comparator.comparingDouble(model -> relativeDistance(dense, model)))
            .orElseThrow();
    for (Precision precision : Precision.values()) {
      CpModel model =
          Cp.ofRank(RANK)
              .withStarts(2)
              .withIterations(3)
              .withStoppingTolerance(0)
              .withExecution(Fixtures.UNDER_TEST.withPrecision(precision))
              .fit(density < 1 ? Fixtures.sparse(dense) : dense);
      double tolerance = precision == Precision.FLOAT32 ? 5e-3 : 1e-8;
      assertThat(relativeDistance(expected, model.reconstruct())).isLessThan(tolerance);
      assertThat(model.relativeError())
          .isCloseTo(relativeDistance(dense, expected), within(tolerance));
      assertThat(model.history().get(2).objective())
          .isCloseTo(model.relativeError(), within(tolerance));
    }
  }

  @Test
  void constraintsAndGapsGiveTheCpusModel() {
    Tensor data = outerSum(Fixtures.factors(1, 3, true, 9, 8, 7), 0.3);
    Random random = new Random(2);
    Tensor gappy = Fixtures.map(data, value -> random.nextInt(3) == 0 ? Double.NaN : value);
    Cp cp =
        Cp.ofRank(3)
            .withNonNegativeModes(0, 2)
            .withStarts(9)
            .withIterations(5)
            .withStoppingTolerance(0);
    assertSameFactors(
        cp.withExecution(Fixtures.CPU).fit(data),
        cp.withExecution(Fixtures.UNDER_TEST).fit(data),
        1e-8);
    Cp withGaps = Cp.ofRank(3).withStarts(1).withMissingImputed();
    CpModel expected = withGaps.withExecution(Fixtures.CPU).fit(gappy);
    assertSameFactors(expected, withGaps.withExecution(Fixtures.UNDER_TEST).fit(gappy), 1e-4);
    assertThat(relativeDistance(data, expected.reconstruct())).isLessThan(0.2);
  }

  /** The last index of mode 1 is seen only once, so the prior and the local noise are needed. */
  @Test
  void undeterminedLoadingsGiveTheCpusModelAndWarnings() {
    double[] values = outerSum(Fixtures.factors(1, 2, false, 6, 5, 4, 3), 0.05).toArray();
    for (int at = 0; at < values.length; at++) {
      values[at] = at / 12 % 5 == 4 && at != 48 ? Double.NaN : values[at];
    }
    Tensor gappy = Tensor.of(values, 6, 5, 4, 3);
    Cp cp = Cp.ofRank(2).withStarts(1).withMissingImputed();
    CpModel expected = cp.withExecution(Fixtures.CPU).fit(gappy);
    CpModel model = cp.withExecution(Fixtures.UNDER_TEST).fit(gappy);
    assertSameFactors(expected, model, 1e-4);
    assertThat(model.warnings())
        .isEqualTo(expected.warnings())
        .anyMatch(warning -> warning.contains("mode 1 at index 4"));
  }
}
