package dev.modewise.tensor;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.product;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Precision;
import dev.modewise.decomposition.ModeProduct;
import dev.modewise.internal.linalg.Matrix;
import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

class TensorTest {
  @Test
  void aModeProductIsFiniteOrRefused() {
    Tensor huge = Tensor.of(new double[] {1e200, 3e200}, 2);
    Tensor sum = Tensor.of(new double[] {1, 1}, 1, 2);
    assertThat(ModeProduct.of(huge, sum, 0, CPU.withPrecision(Precision.FLOAT32)).get(0) / 4e200)
        .isBetween(1 - 1e-6, 1 + 1e-6);
    assertRefused(
        () -> ModeProduct.of(huge, Tensor.of(new double[] {1, Double.NaN}, 1, 2), 0), "NaN");
  }

  @Test
  void unfoldsWithTheOtherAxesInRowMajorOrder() {
    assertThat(counting(2, 3, 2).unfold(1).toArray())
        .containsExactly(0, 1, 6, 7, 2, 3, 8, 9, 4, 5, 10, 11);
  }

  @Property(seed = "1", tries = 60)
  void productsAndFoldsMatchTheirDefinitions(
      @ForAll @Size(min = 1, max = 5) List<@IntRange(min = 1, max = 6) Integer> sizes,
      @ForAll @IntRange(max = 4) int pick,
      @ForAll @IntRange(min = 1, max = 7) int rows) {
    Tensor tensor = gaussian(pick, sizes.stream().mapToLong(size -> size).toArray());
    int mode = pick % tensor.order();
    Tensor matrix = gaussian(rows, rows, tensor.size(mode));
    assertThat(Tensor.fold(tensor.unfold(mode), mode, tensor.shape()).toArray())
        .containsExactly(tensor.toArray());
    Tensor product = ModeProduct.of(tensor, matrix, mode, CPU);
    assertThat(relativeDistance(product(tensor, Matrix.of(matrix), mode), product))
        .isLessThan(1e-13);
    assertThat(
            relativeDistance(
                Matrix.of(matrix).times(Matrix.of(tensor.unfold(mode))).toTensor(),
                product.unfold(mode)))
        .isLessThan(1e-13);
  }

  @Test
  void movesAnAxisOfATensorLargerThanOneBox() {
    Tensor moved = counting(130, 90, 101).moveAxis(-1, 0);
    double[] values = moved.toArray();
    assertThat(
            IntStream.range(0, values.length)
                .filter(i -> values[i] != i % (130 * 90) * 101 + i / (130 * 90)))
        .isEmpty();
  }

  @Test
  void copiesUnlessAskedToWrap() {
    double[] values = {1, 2};
    Tensor copy = Tensor.of(values, 2);
    Tensor shared = Tensor.wrap(values, 2);
    values[0] = 5;
    assertThat(List.of(copy.get(0), shared.get(0))).containsExactly(1.0, 5.0);
    assertThat(Tensor.ofUnsignedBytes(new byte[] {(byte) 200}, 1).get(0)).isEqualTo(200);
  }

  @Test
  void readsNestedArraysAndRefusesRaggedOnes() {
    Tensor tensor = Tensor.ofNested(new int[][][] {{{0, 1}, {2, 3}, {4, 5}}});
    assertThat(tensor.shape()).containsExactly(1, 3, 2);
    assertThat(tensor.get(0, 2, 1)).isEqualTo(5);
    assertRefused(() -> Tensor.ofNested(new double[][] {{1, 2}, {3}}), "ragged");
    assertRefused(() -> Tensor.of(new double[5], 2, 3), "2x3", "5");
    assertRefused(() -> tensor.get(0, 3, 0), "outside");
  }

  @Test
  void readsNd4jArraysOfAnyLayout() {
    INDArray array = Nd4jArrays.toArray(counting(2, 3, 4));
    assertThat(array.getDouble(1, 2, 3)).isEqualTo(23);
    assertThat(Nd4jArrays.toTensor(array.dup('f')).toArray())
        .containsExactly(counting(24).toArray());
    assertThat(Nd4jArrays.toTensor(array.castTo(DataType.FLOAT)).elementType())
        .isEqualTo(ElementType.FLOAT32);
    assertThat(Nd4jArrays.toTensor(array.permute(2, 0, 1)).toArray())
        .containsExactly(counting(2, 3, 4).moveAxis(2, 0).toArray());
    assertThat(Nd4jArrays.toTensor(array.get(NDArrayIndex.point(1))).toArray())
        .containsExactly(counting(2, 12).slice(1, 2).toArray());
  }
}
