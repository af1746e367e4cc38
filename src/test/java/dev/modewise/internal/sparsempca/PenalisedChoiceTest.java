package dev.modewise.internal.sparsempca;

import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.product;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PenalisedChoiceTest {
  /** Returns twelve 9 x 8 samples of rank 4, with dense factors and a little noise. */
  static Tensor smallStack(long seed) {
    Tensor clean = gaussian(1000 * seed, 12, 4, 4);
    clean = product(clean, Matrix.of(gaussian(1000 * seed + 100, 9, 4)), 1);
    clean = product(clean, Matrix.of(gaussian(1000 * seed + 200, 8, 4)), 2);
    double[] noise = gaussian(1000 * seed + 300, 12, 9, 8).toArray();
    return map(Tensor.of(Vectors.plus(clean.toArray(), 0.3, noise), 12, 9, 8), value -> value + 5);
  }

  private static double powers(Tensor values, double exponent) {
    return Arrays.stream(values.toArray())
        .filter(value -> value != 0)
        .map(value -> Math.pow(Math.abs(value), exponent))
        .sum();
  }

  static double objective(Model model, Tensor data, double alpha1, double alpha2, double q) {
    return Math.pow(Vectors.distance(data.toArray(), model.reconstruct().toArray()), 2)
        + alpha1 * powers(model.core(), 1)
        + alpha2 * model.factors().stream().mapToDouble(factor -> powers(factor, q)).sum();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2})
  void aCheapSlackDoesNotRuinTheFit(long seed) {
    Tensor data = smallStack(seed);
    SparseMpca penalised = SparseMpca.ofRanks(4).withFactorPenalty(1, 1);
    Model model = penalised.withSlackWeight(1).fit(data);
    assertThat(model.explainedVariance()).isGreaterThan(0.985);
    assertThat(objective(model, data, 0, 1, 1))
        .isLessThanOrEqualTo(objective(penalised.fit(data), data, 0, 1, 1) * (1 + 1e-9));
  }

  @Test
  void aSlackThatTakesUpThePenaltyIsNamed() {
    Model model =
        SparseMpca.ofRanks(4).withFactorPenalty(1000, 1).withSlackWeight(1).fit(smallStack(1));
    assertThat(model.explainedVariance()).isGreaterThan(0.985);
    assertThat(model.warnings()).anyMatch(warning -> warning.contains("Raise --mu"));
  }

  @ParameterizedTest
  @CsvSource({"0, 1, 0, 1", "0, 100, 1, 1", "0, 1, 0.5, 0.01", "2, 10, 1, 1", "1, 1, 0, 1000"})
  void noStartIsBetterThanTheResult(double alpha1, double alpha2, double q, double unit) {
    Tensor data = map(smallStack(4), value -> unit * value);
    SparseMpca method = SparseMpca.ofRanks(4).withFactorPenalty(alpha2, q);
    method = alpha1 > 0 ? method.withCorePenalty(alpha1, 1) : method;
    Model first = method.fit(data);
    double reached = objective(first, data, alpha1, alpha2, q);
    assertThat(reached)
        .isLessThanOrEqualTo(
            objective(method.withIterations(0).fit(data), data, alpha1, alpha2, q) * (1 + 1e-9));
    assertThat(objective(method.withStart(first).fit(data), data, alpha1, alpha2, q))
        .isLessThanOrEqualTo(reached * (1 + 1e-9));
    Model dense = Mpca.ofRanks(4).fit(data);
    assertThat(objective(method.withStart(dense.factors()).fit(data), data, alpha1, alpha2, q))
        .isLessThanOrEqualTo(objective(dense, data, alpha1, alpha2, q) * (1 + 1e-9));
  }
}
