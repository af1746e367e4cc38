package dev.modewise.decomposition;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Outside;
import dev.modewise.Precision;
import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class DenseFitTest {
  private static Tensor projector(Matrix factor) {
    return factor.times(factor.transpose()).toTensor();
  }

  @Test
  void reproducesTheMatlabBaselineOnGait() throws IOException {
    MpcaModel model = Mpca.ofVariance(0.97).withIterations(1).fit(Outside.gait());
    Path baseline = Outside.data("tensors/mpca_baseline.mat");
    assertThat(model.ranks()).containsExactly(26, 15, 10);
    for (int j = 0; j < 3; j++) {
      Matrix expected =
          Matrix.of(
                  TensorFiles.read(
                      baseline, ReadOptions.defaults().withVariable("tUs{" + (j + 1) + "}")))
              .transpose();
      assertThat(
              Vectors.distance(
                  projector(expected).toArray(),
                  projector(Matrix.of(model.factors().get(j))).toArray()))
          .isLessThan(1e-9);
    }
    assertThat(
            relativeDistance(
                TensorFiles.read(baseline, ReadOptions.defaults().withVariable("TXmean")),
                model.mean().orElseThrow()))
        .isLessThan(1e-12);
  }

  /**
   * The shapes take each route: Gram matrices, warm starts, a short side, and subspace iteration.
   */
  @ParameterizedTest
  @CsvSource({"9,8,7", "170,160,30", "3,900,20", "2500,4,5", "40,30,2100", "4,5,2500"})
  @Tag("slow")
  void orthogonalIterationMatchesTheOracle(int a, int b, int c, @TempDir Path folder)
      throws IOException {
    Tensor data = lowRank(a, 1e-4, new long[] {a, b, c}, 3, 3, 3);
    TensorFiles.write(data, folder.resolve("x.npy"));
    Outside.python(
        folder,
        """
        x = np.load('x.npy')
        def leading(rows): return np.linalg.svd(rows.reshape(len(rows), -1), full_matrices=False)[0][:, :2]
        u, y = [], x[None]
        for j in range(3):
            u.append(leading(np.moveaxis(y, j + 1, 0)))
            y = reference.contract(y, u[j], j)
        for j in [0, 1, 2] * 2:
            u[j] = leading(np.moveaxis(reference.project(x[None], u, j), j + 1, 0))
        np.save('fitted.npy', reference.expand(reference.project(x[None], u), u)[0])""");
    TuckerModel model = Tucker.ofRanks(2).withIterations(2).withStoppingTolerance(0).fit(data);
    assertThat(
            relativeDistance(TensorFiles.read(folder.resolve("fitted.npy")), model.reconstruct()))
        .isLessThan(1e-8);
    assertThat(model.relativeError())
        .isCloseTo(relativeDistance(data, model.reconstruct()), within(1e-10));
  }

  static Stream<Arguments> tolerances() {
    return Arrays.stream(Tucker.Algorithm.values())
        .flatMap(
            algorithm ->
                Stream.of(
                    Arguments.of(algorithm, 1e-2, Precision.FLOAT64),
                    Arguments.of(algorithm, 1e-8, Precision.FLOAT64),
                    Arguments.of(algorithm, 1e-11, Precision.FLOAT64),
                    Arguments.of(algorithm, 1e-4, Precision.FLOAT32)));
  }

  @ParameterizedTest
  @MethodSource("tolerances")
  @Tag("slow")
  void meetsAToleranceWithFewColumns(
      Tucker.Algorithm algorithm, double tolerance, Precision precision) {
    for (long[] shape : new long[][] {{50, 40, 45}, {6, 2200, 30}}) {
      // A Hilbert tensor: its singular values fall through every decade.
      Tensor data =
          Tensor.of(
              LongStream.range(0, Shapes.size(shape))
                  .mapToDouble(
                      i -> 1.0 / (double) (1 + Arrays.stream(Shapes.indexOf(i, shape)).sum()))
                  .toArray(),
              shape);
      TuckerModel model =
          Tucker.ofTolerance(tolerance)
              .withAlgorithm(algorithm)
              .withExecution(CPU.withPrecision(precision))
              .fit(data);
      double error = relativeDistance(data, model.reconstruct());
      assertThat(error).isBetween(tolerance / 100, tolerance);
      assertThat(model.relativeError()).isCloseTo(error, withinPercentage(2));
      assertOrthonormal(model);
    }
  }

  @Test
  void decomposesOnlyTheChosenModes() {
    Tensor data = lowRank(1, 0, new long[] {5, 9, 8}, 5, 3, 2);
    TuckerModel model = Tucker.ofRanks(2, 3).withModes(2, 1).fit(data);
    assertThat(model.core().shape()).containsExactly(5, 3, 2);
    assertThat(model.factors().get(0).shape()).containsExactly(8, 2);
    assertThat(
            relativeDistance(
                data.slice(0, 2), model.reconstruct(model.transform(data.slice(0, 2)))))
        .isLessThan(1e-13);
  }

  @Test
  void manySmallSamplesGiveTheFactorsOfTheUncompressedFit() {
    Tensor data = lowRank(2, 0.05, new long[] {900, 7, 6}, 900, 4, 4);
    MpcaModel compressed =
        Mpca.ofRanks(3, 2)
            .withCentering(false)
            .withIterations(30)
            .withStoppingTolerance(0)
            .fit(data);
    assertSameFactors(
        Tucker.ofRanks(3, 2).withModes(1, 2).withIterations(30).withStoppingTolerance(0).fit(data),
        compressed,
        1e-10);
    assertThat(compressed.relativeError())
        .isCloseTo(relativeDistance(data, compressed.reconstruct()), within(1e-12));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theShortcutForBytesIsExactAtTheirExtremes(boolean centred) {
    double[] values =
        map(
                lowRank(2, 0.3, new long[] {2500, 7, 6}, 2500, 4, 4),
                value -> value > 0.5 ? 255 : value > 0.4 ? 90 : 0)
            .toArray();
    byte[] bytes = new byte[values.length];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) values[i];
    }
    Mpca mpca = Mpca.ofRanks(3).withCentering(centred).withIterations(5).withStoppingTolerance(0);
    assertSameFactors(
        mpca.fit(Tensor.of(values, 2500, 7, 6)),
        mpca.fit(Tensor.ofUnsignedBytes(bytes, 2500, 7, 6)),
        1e-12);
  }

  @Test
  void float32ChoosesTheSameRanksUnderOneDominantEntry() {
    double[] values = gaussian(1, 2500, 16, 16).toArray();
    Arrays.setAll(values, i -> values[i] * (i % 256 == 0 ? 1000 : 1));
    assertThat(
            Mpca.ofVariance(0.998)
                .withExecution(CPU.withPrecision(Precision.FLOAT32))
                .fit(Tensor.of(values, 2500, 16, 16))
                .ranks())
        .containsExactly(1, 1);
  }

  @Test
  void transformsInputFarSmallerThanTheMean() {
    MpcaModel model = Mpca.ofRanks(2).fit(gaussian(1, 9, 4, 4));
    Tensor faint = map(gaussian(2, 4, 4), value -> 1e-40 * value);
    assertThat(
            relativeDistance(
                model.transform(faint),
                model.transform(faint, CPU.withPrecision(Precision.FLOAT32))))
        .isLessThan(1e-5);
  }

  @Test
  void featuresComeInOrderOfTheirVariance() {
    Tensor data = map(lowRank(3, 0.1, new long[] {60, 7, 6}, 60, 4, 4), value -> value + 3);
    MpcaModel model = Mpca.ofRanks(3).withCentering(false).fit(data);
    Matrix features = Matrix.of(model.features(data, 9));
    double[] variances =
        IntStream.range(0, 9)
            .mapToObj(features::column)
            .mapToDouble(
                column ->
                    -(Vectors.dot(column, column) - Math.pow(Arrays.stream(column).sum(), 2) / 60))
            .toArray();
    assertThat(variances).isSorted();
    assertThat(-variances[0] / Math.pow(Vectors.norm(data.toArray()), 2))
        .isCloseTo(model.featureVariance().toArray()[model.featureOrder()[0]], within(1e-12));
    assertRefused(() -> model.features(data, 10), "10", "9");
  }

  @Test
  void aListenerSeesEachSweepAndCanCancel() {
    List<Progress> seen = new ArrayList<>();
    MpcaModel model =
        Mpca.ofRanks(2)
            .withStoppingTolerance(0)
            .withListener(progress -> seen.add(progress) && seen.size() < 3)
            .fit(gaussian(4, 10, 5, 5));
    assertThat(model.stopReason()).isEqualTo(StopReason.CANCELLED);
    assertThat(model.history()).isEqualTo(seen).hasSize(3);
    assertThat(seen.get(2).objective()).isCloseTo(model.relativeError(), within(1e-12));
  }
}
