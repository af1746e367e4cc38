package dev.modewise.internal.fit;

import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.factors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StandardizingTest {
  private static final long[] SHAPE = {40, 6, 8};

  /** Returns data of rank 2 whose variable 5 has other values. */
  private static Tensor withVariable(IntToDoubleFunction value) {
    double[] values = outerSum(factors(3, 2, false, SHAPE), 0).toArray();
    Arrays.setAll(values, i -> i / 8 % 6 == 5 ? value.applyAsDouble(i) : values[i]);
    return Tensor.of(values, SHAPE);
  }

  /** Returns 1, with the rounding of a sum of seven shares. */
  private static double sumOfShares(int seed, boolean float32) {
    double[] parts = new Random(seed).doubles(7).toArray();
    double total = Arrays.stream(parts).sum();
    double sum = 0;
    for (double part : parts) {
      sum = float32 ? (float) sum + (float) (part / total) : sum + part / total;
    }
    return sum;
  }

  @Test
  void aVariableThatIsConstantUpToRoundingCountsAsConstant() {
    for (Decomposer<?, ?> method :
        List.<Decomposer<?, ?>>of(Tucker.ofTolerance(0.01), Mpca.ofRanks(2), Cp.ofRank(3))) {
      Decomposition exact = method.withStandardizing(1).fit(withVariable(i -> 1));
      for (Tensor data :
          List.of(
              withVariable(i -> sumOfShares(i, false)),
              withVariable(i -> 1e9 * sumOfShares(i, false)),
              withVariable(i -> sumOfShares(i, true)),
              Fixtures.toFloat32(withVariable(i -> sumOfShares(i, true))))) {
        Decomposition model = method.withStandardizing(1).fit(data);
        assertSameFactors(exact, model, 1e-4);
        assertThat(relativeDistance(data, model.reconstruct())).isLessThan(1e-4);
      }
    }
  }

  @Test
  void underMpcaAVariableThatIsTheSameInEverySampleIsConstant() {
    Tensor data = withVariable(i -> (i % 8) * sumOfShares(i, false));
    MpcaModel model = Mpca.ofRanks(2).withStandardizing(1).fit(data);
    assertThat(model.factors().get(0).get(5, 0)).isCloseTo(0, within(1e-12));
    assertThat(relativeDistance(data, model.reconstruct())).isLessThan(1e-10);
  }

  @Test
  void underMpcaEveryVariableHoldsAnEqualShareOfTheCentredVariance() {
    double[] values = gaussian(1, SHAPE).toArray();
    Arrays.setAll(values, i -> (values[i] + (i % 8) * (i / 8 % 6)) * Math.pow(10, i / 8 % 6));
    MpcaModel model = Mpca.ofRanks(6, 8).withStandardizing(1).fit(Tensor.of(values, SHAPE));
    double[] scaled =
        Fixtures.product(model.core(), Matrix.of(model.factors().get(0)), 1).toArray();
    double[] squares = new double[6];
    for (int i = 0; i < scaled.length; i++) {
      squares[i / 8 % 6] += scaled[i] * scaled[i] / (40 * 8);
    }
    assertThat(squares).containsExactly(new double[] {1, 1, 1, 1, 1, 1}, within(1e-9));
  }

  @ParameterizedTest
  @ValueSource(doubles = {100, 1013, 1e7})
  void aVariableThatHardlyVariesIsScaledButNamed(double level) {
    Tensor data = withVariable(i -> level + i % 2);
    assertThat(Tucker.ofRanks(3).withStandardizing(1).fit(data).warnings())
        .anyMatch(warning -> warning.contains("index 5 of mode 1 hardly vary"));
  }

  @Test
  void aCheckpointOfTheOldScalingLeadsToTheFitOfTheNewOne(@TempDir Path folder) throws IOException {
    Path released = Path.of("src/test/resources/released");
    Tensor data = TensorFiles.read(released.resolve("0.1.0/data.npy"));
    Path file =
        Files.copy(released.resolve("0.2.0/mpca-standardized.checkpoint"), folder.resolve("c"));
    Mpca method = Mpca.ofRanks(2).withStandardizing(1);
    assertSameFactors(method.fit(data), method.withCheckpoint(file).fit(data), 0);
    assertSameFactors(method.fit(data), method.withCheckpoint(file).fit(data), 0);
  }
}
