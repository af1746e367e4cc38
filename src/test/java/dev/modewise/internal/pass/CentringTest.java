package dev.modewise.internal.pass;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.product;
import static dev.modewise.Fixtures.relativeDistance;
import static dev.modewise.Fixtures.toFloat32;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Precision;
import dev.modewise.decomposition.Mpca;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The survey and the centred products, against plain loops. */
class CentringTest {
  static Stream<Arguments> cases() {
    return Stream.of(Precision.values())
        .flatMap(
            precision ->
                Stream.of(
                        new long[] {70_001, 3},
                        new long[] {333, 29, 31},
                        new long[] {37, 9, 2051},
                        new long[] {2, 3, 50_001})
                    .map(shape -> Arguments.of(precision, shape)));
  }

  private static double[] meanOf(Tensor data) {
    double[] values = data.toArray();
    double[] mean = new double[(int) (data.size() / data.size(0))];
    for (int i = 0; i < values.length; i++) {
      mean[i % mean.length] += (values[i] - values[i % mean.length]) / (double) data.size(0);
    }
    return Vectors.plus(mean, 1, Arrays.copyOf(values, mean.length));
  }

  private static Tensor less(Tensor data, double[] mean) {
    double[] values = data.toArray();
    Arrays.setAll(values, i -> values[i] - mean[i % mean.length]);
    return Tensor.of(values, data.shape());
  }

  @ParameterizedTest
  @MethodSource("cases")
  void surveysEveryStoredType(Precision precision, long[] shape) {
    Tensor floats = map(gaussian(1, shape), value -> value + 50);
    byte[] pixels = new byte[(int) floats.size()];
    new Random(1).nextBytes(pixels);
    double tolerance = precision == Precision.FLOAT32 ? 1e-5 : 1e-11;
    try (Workspace workspace = new Workspace(CPU.withPrecision(precision), 0)) {
      for (Tensor data :
          List.of(floats, toFloat32(floats), Tensor.ofUnsignedBytes(pixels, shape))) {
        double[] mean = meanOf(data);
        Survey centred = Survey.of(data, true, workspace);
        assertThat(largestDifference(mean, centred.mean())).isLessThan(tolerance);
        assertThat(centred.norm())
            .isCloseTo(Vectors.norm(less(data, mean).toArray()), withinPercentage(100 * tolerance));
        assertThat(Survey.of(data, false, workspace).norm())
            .isCloseTo(Vectors.norm(data.toArray()), withinPercentage(100 * tolerance));
      }
    }
  }

  @Test
  void anOutlierInFrontCostsFloat32NoDigits() {
    double[] values = Vectors.scaled(1e-3, gaussian(1, 50_000, 8).toArray());
    Arrays.fill(values, 0, 8, 12345.6);
    Tensor data = toFloat32(Tensor.of(values, 50_000, 8));
    try (Workspace workspace = new Workspace(CPU.withPrecision(Precision.FLOAT32), 0)) {
      assertThat(Survey.of(data, true, workspace).norm())
          .isCloseTo(Vectors.norm(less(data, meanOf(data)).toArray()), withinPercentage(1e-4));
    }
  }

  @Test
  void gramMatricesAreOfTheCentredData() {
    Tensor tensor = map(gaussian(1, 9, 21, 19, 23), value -> value + 3);
    try (Workspace workspace = new Workspace(CPU, 0)) {
      Survey survey = Survey.of(tensor, true, workspace);
      for (int axis = 1; axis <= 3; axis++) {
        try (LocalData data = LocalData.of(workspace, tensor, survey);
            Contractions contractions = new Contractions(workspace, data, new int[] {1, 2, 3})) {
          Tensor expected = less(tensor, survey.mean());
          for (int other : new int[] {axis % 3 + 1, (axis + 1) % 3 + 1}) {
            Matrix factor = Matrix.of(gaussian(other, tensor.size(other), 8));
            contractions.set(other, factor);
            expected = product(expected, factor.transpose(), other);
            Matrix unfolding = Matrix.of(expected.unfold(axis));
            DeviceArray gram = workspace.take(tensor.size(axis) * tensor.size(axis));
            contractions.gram(axis, gram);
            assertThat(
                    relativeDistance(
                        unfolding.times(unfolding.transpose()).toTensor(),
                        Tensor.of(workspace.collect(gram), unfolding.rows(), unfolding.rows())))
                .isLessThan(1e-13);
          }
        }
      }
    }
  }

  @Test
  void whereTheValuesLieChangesNoBit() {
    Tensor copied = map(gaussian(1, 60, 14, 14, 14), value -> value + 2);
    Mpca estimator = Mpca.ofRanks(3).withIterations(2).withExecution(CPU);
    assertThat(estimator.fit(Tensor.wrap(copied.toArray(), copied.shape())).core().toArray())
        .containsExactly(estimator.fit(copied).core().toArray());
  }

  /**
   * A modest mean comes off after the product, and a large one, which would cost digits, before.
   */
  @ParameterizedTest
  @MethodSource("cases")
  void productsAreOfTheCentredData(Precision precision, long[] shape) {
    boolean single = precision == Precision.FLOAT32;
    for (double offset : new double[] {3, 1e5}) {
      Tensor wide = map(gaussian(1, shape), value -> value + offset);
      Tensor tensor = single ? toFloat32(wide) : wide;
      try (Workspace workspace = new Workspace(CPU.withPrecision(precision), 0)) {
        Survey survey = Survey.of(tensor, true, workspace);
        Matrix factor = Matrix.of(gaussian(2, shape[1], 9));
        try (LocalData data = LocalData.of(workspace, tensor, survey);
            Contractions contractions = new Contractions(workspace, data, new int[] {1})) {
          contractions.set(1, factor);
          try (LocalData result = (LocalData) contractions.project()) {
            assertThat(
                    relativeDistance(
                        product(less(tensor, survey.mean()), factor.transpose(), 1),
                        Products.collect(workspace, result.shape(), 1, result::copyTo)))
                .isLessThan(single ? 5e-6 : 1e-14);
          }
        }
      }
    }
  }
}
