package dev.modewise.internal.sparsempca;

import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.product;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LivePlacesTest {
  /** Returns noisy images whose two factors have 8 non-zeros each. */
  private static Tensor images(long seed) {
    Matrix factor = new Matrix(20, 2);
    IntStream.range(0, 8).forEach(row -> factor.set(row, row / 4, 0.5));
    Tensor clean = product(product(gaussian(1000 * seed, 40, 2, 2), factor, 1), factor, 2);
    return Tensor.of(
        Vectors.plus(gaussian(1000 * seed + 1, 40, 20, 20).toArray(), 6, clean.toArray()),
        40,
        20,
        20);
  }

  /** Returns the matrix that puts a border of zeros around a mode. */
  private static Matrix border(int size, int width) {
    return Rows.scattered(
        Matrix.identity(size), IntStream.range(width, width + size).toArray(), size + 2 * width);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aBorderOfZerosOnlyAddsRowsOfZeros(long seed) {
    Matrix border = border(20, 20);
    Tensor padded = product(product(images(seed), border, 1), border, 2);
    for (Estimator<?, ?> method :
        List.<Estimator<?, ?>>of(SparseMpca.ofRanks(2), Mpca.ofRanks(2), Tucker.ofRanks(4, 2, 2))) {
      Model plain = method.fit(images(seed));
      Model model = method.fit(padded);
      Matrix last = Matrix.of(model.factors().get(model.ranks().length - 1));
      Matrix expected = border.times(Matrix.of(plain.factors().get(model.ranks().length - 1)));
      assertThat(model.relativeError()).isCloseTo(plain.relativeError(), within(1e-4));
      assertThat(largestDifference(expected.values(), last.values())).isLessThan(0.01);
      if (method instanceof SparseMpca) {
        assertThat(last.support().values()).isEqualTo(expected.support().values());
        assertThat(last.nonZeros()).isBetween(8, 10);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.1, 1e6})
  void constantColumnsDoNotHideTheNoise(double constant) {
    Matrix factor = new Matrix(40, 2);
    IntStream.range(0, 8).forEach(row -> factor.set(row, row / 4, 3));
    Tensor live =
        Tensor.of(
            Vectors.plus(
                gaussian(7, 90, 40).toArray(), 1, product(gaussian(8, 90, 2), factor, 1).toArray()),
            90,
            40);
    double[] values = product(live, border(40, 100), 1).toArray();
    Arrays.setAll(values, i -> values[i] == 0 ? constant : values[i]);
    Matrix plain = Matrix.of(SparseMpca.ofRanks(2).fit(live).factors().get(0));
    Matrix wide = Matrix.of(SparseMpca.ofRanks(2).fit(Tensor.of(values, 90, 240)).factors().get(0));
    assertThat(wide.nonZeros()).isEqualTo(plain.nonZeros()).isBetween(8, 10);
    assertThat(largestDifference(border(40, 100).times(plain).values(), wide.values()))
        .isLessThan(0.01);
  }
}
