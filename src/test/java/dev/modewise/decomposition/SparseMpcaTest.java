package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.product;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.Outside;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SparseMpcaTest {
  private static final Planted SMALL = Planted.of(18, 4, 60, 1e-3, 1);

  @ParameterizedTest
  @CsvSource({"30,5", "42,7"})
  @Tag("slow")
  void recoversTheOraclesPlantedDataFromTheRankAlone(int size, int rank, @TempDir Path folder)
      throws IOException {
    Outside.python(
        folder,
        "for seed in range(2):\n  for name, x in zip('nc', reference.planted(%d, %d, 100, seed)): np.save(f'{name}{seed}.npy', x)"
            .formatted(size, rank));
    for (int seed = 0; seed < 2; seed++) {
      Planted planted =
          new Planted(
              TensorFiles.read(folder.resolve("n" + seed + ".npy")),
              TensorFiles.read(folder.resolve("c" + seed + ".npy")),
              List.of());
      SparseMpcaModel model = SparseMpca.ofRanks(rank).withCentering(false).fit(planted.noisy());
      assertThat(planted.error(model.reconstruct())).isLessThanOrEqualTo(1e-5);
      assertThat(model.coreDensity()).isCloseTo(0.3, within(0.02));
      assertThat(model.factorDensities())
          .containsExactly(new double[] {1 / 6.0, 1 / 6.0, 1 / 6.0}, within(0.01));
      assertThat(model.warnings().get(0)).contains("--factor-density");
      assertOrthonormal(model);
    }
  }

  @Test
  void findsSparseFactorsUnderDenseCores() {
    Tensor data = gaussian(5, 80, 4, 4, 4);
    for (int j = 0; j < 3; j++) {
      data = product(data, Matrix.of(SMALL.factors().get(j)), j + 1);
    }
    Tensor noisy =
        Tensor.of(
            Vectors.plus(data.toArray(), 1e-3, gaussian(6, data.shape()).toArray()), data.shape());
    assertThat(SparseMpca.ofRanks(4).fit(noisy).factorDensities())
        .containsOnly(new double[] {1 / 6.0}, within(1e-9));
  }

  @Test
  @Tag("slow")
  void keepsMostOfTheDenseVarianceOnRealData() throws IOException {
    assertKeeps(0.93, Outside.gait(), 8, 6, 4);
    assertKeeps(
        0.99,
        TensorFiles.read(
            Outside.data("tensors/ORL_64x64.mat"), ReadOptions.defaults().withSampleShape(64, 64)),
        16);
    assertKeeps(0.985, TensorFiles.read(Outside.fashion("t10k-images-idx3-ubyte.gz")), 10);
  }

  private static void assertKeeps(double share, Tensor data, int... ranks) {
    SparseMpcaModel model = SparseMpca.ofRanks(ranks).withFactorDensity(0.25).fit(data);
    assertThat(model.explainedVariance() / Mpca.ofRanks(ranks).fit(data).explainedVariance())
        .isBetween(share, 1.0);
    assertThat(Arrays.stream(model.factorDensities()).max().orElseThrow())
        .isLessThanOrEqualTo(0.25);
    assertOrthonormal(model);
  }

  @Test
  void thePresetFollowsTheOracle(@TempDir Path folder) throws IOException {
    Outside.python(
        folder,
        """
        x = reference.planted(30, 5, 40, 3)[0]
        u, _, cores = reference.admm(x, reference.st_hosvd(x, [5] * 3), 20)
        np.savez('oracle.npz', x=x, fitted=reference.expand(cores, u), **{f'u{j}': f for j, f in enumerate(u)})""");
    Path oracle = folder.resolve("oracle.npz");
    SparseMpcaModel model =
        SparseMpca.ofRanks(5)
            .withPaperPreset()
            .withIterations(20)
            .fit(TensorFiles.read(oracle, ReadOptions.defaults().withVariable("x")));
    for (int j = 0; j < 3; j++) {
      Matrix expected =
          Signs.fixed(
              Matrix.of(TensorFiles.read(oracle, ReadOptions.defaults().withVariable("u" + j))));
      assertThat(largestDifference(expected.values(), model.factors().get(j).toArray()))
          .isLessThan(1e-8);
    }
    assertThat(
            relativeDistance(
                TensorFiles.read(oracle, ReadOptions.defaults().withVariable("fitted")),
                model.reconstruct()))
        .isLessThan(1e-8);
    assertThat(model.shrinksCores()).isTrue();
  }

  @Property(seed = "3", tries = 25)
  void meetsAnyPossibleDensityExactlyOrthonormally(
      @ForAll @IntRange(min = 2, max = 14) int size,
      @ForAll @IntRange(min = 1, max = 14) int pick,
      @ForAll @DoubleRange(min = 0.05, max = 1) double share,
      @ForAll boolean nonNegative) {
    double density = Math.max(share, 1.0 / size);
    Tensor data = gaussian(pick, 15, size, size + 1);
    SparseMpca estimator =
        SparseMpca.ofRanks(1 + pick % size)
            .withFactorDensity(density)
            .withCoreDensity(share)
            .withIterations(3 * pick);
    SparseMpcaModel model =
        (nonNegative ? estimator.withNonNegativeFactors() : estimator).fit(data);
    assertOrthonormal(model);
    assertThat(Arrays.stream(model.factorDensities()).max().orElseThrow())
        .isLessThanOrEqualTo(density + 1e-12);
    assertThat(
            Arrays.stream(model.core().toArray()).filter(value -> value != 0).count()
                / (double) model.core().size())
        .isEqualTo(model.coreDensity())
        .isBetween(share - 0.07, share + 1e-12);
    assertThat(largestDifference(model.core().toArray(), model.transform(data).toArray()))
        .isLessThan(1e-12);
    assertThat(
            nonNegative
                && Arrays.stream(model.factors().get(0).toArray()).anyMatch(value -> value < 0))
        .isFalse();
  }

  @Test
  void recoversNonNegativeFactors() {
    Tensor data = gaussian(7, 50, 4, 4);
    for (int j = 0; j < 2; j++) {
      data = product(data, Matrix.of(SMALL.factors().get(j)).map(Math::abs), j + 1);
    }
    SparseMpcaModel model = SparseMpca.ofRanks(4).withNonNegativeFactors().fit(data);
    assertThat(model.relativeError()).isLessThan(1e-3);
    assertThat(Arrays.stream(model.factors().get(1).toArray()).min().orElseThrow()).isZero();
  }

  @Test
  void aPathKeepsTheSparsestGoodModelOrTheOneAskedFor() {
    SparseMpca estimator = SparseMpca.ofRanks(4).withDensityPath(0.1, 0.5, 0.17);
    SparseMpcaModel model = estimator.fit(SMALL.noisy());
    assertThat(model.densityPath())
        .extracting(SparseMpcaModel.PathPoint::density)
        .containsExactly(0.5, 0.17, 0.1);
    assertThat(model.densityPath().get(1).varianceKept()).isGreaterThan(0.999);
    assertThat(model.densityPath().get(2).varianceKept()).isLessThan(0.95);
    assertThat(model.explainedVariance()).isEqualTo(model.densityPath().get(1).explainedVariance());
    assertThat(estimator.withFactorDensity(0.12).fit(SMALL.noisy()).factorDensities()[0])
        .isBetween(0.1, 0.12);
    assertThat(
            estimator
                .withFactorDensity(0.12)
                .withListener(progress -> false)
                .fit(SMALL.noisy())
                .factorDensities()[0])
        .isLessThanOrEqualTo(0.12);
  }

  @Test
  void saysWhyADensityCannotBeMet() {
    assertRefused(
        () -> SparseMpca.ofRanks(4).withFactorDensity(0.05).fit(SMALL.noisy()),
        "mode 0",
        "at least 0.0556");
  }

  @Test
  void largerPenaltiesGiveMoreZeros() {
    Tensor data = lowRank(8, 0.05, new long[] {40, 12, 10}, 40, 4, 4);
    SparseMpcaModel light =
        SparseMpca.ofRanks(3).withFactorPenalty(0.1, 1).withCorePenalty(0.01, 0.5).fit(data);
    SparseMpcaModel heavy =
        SparseMpca.ofRanks(3)
            .withFactorPenalty(15, 1)
            .withCorePenalty(0.2, 0.5)
            .withSlackWeight(1e4)
            .fit(data);
    assertThat(heavy.factorDensities()[0]).isLessThan(light.factorDensities()[0]);
    assertThat(heavy.coreDensity()).isLessThan(light.coreDensity());
    assertThat(heavy.coreCutoff()).isCloseTo(1.5 * Math.pow(0.1, 2.0 / 3), within(1e-12));
    assertOrthonormal(heavy);
  }

  @Test
  void transformThresholdsAsTheModelSays() {
    SparseMpcaModel model = SparseMpca.ofRanks(4).fit(SMALL.noisy());
    Tensor projected = model.withoutThreshold().transform(SMALL.noisy());
    assertThat(model.shrinksCores()).isFalse();
    assertThat(model.transform(SMALL.noisy()).toArray())
        .containsExactly(
            map(projected, value -> Math.abs(value) > model.coreCutoff() ? value : 0).toArray());
  }

  @Test
  void goesOnUntilStationaryWhenTheCopiesAgreeAtOnce() {
    Tensor data = lowRank(9, 0.02, new long[] {30, 9, 8}, 30, 5, 5);
    SparseMpcaModel model =
        SparseMpca.ofRanks(3)
            .withFactorPenalty(0, 1)
            .withStart(List.of(gaussian(1, 9, 3), gaussian(2, 8, 3)))
            .fit(data);
    assertThat(model.history().get(0).primalResidual()).isLessThan(1e-12);
    assertThat(model.history().size()).isGreaterThan(1);
    assertThat(model.explainedVariance())
        .isCloseTo(Mpca.ofRanks(3).fit(data).explainedVariance(), within(1e-4));
  }

  @Test
  void aFitThatGoesOnFromASparseModelIsNoWorse() {
    Tensor data = Fixtures.lowRank(4, 0.2, new long[] {40, 12, 10}, 40, 5, 4);
    for (double density : new double[] {0.3, 0.6}) {
      SparseMpca estimator = SparseMpca.ofRanks(4, 3).withFactorDensity(density);
      SparseMpcaModel first = estimator.fit(data);
      assertThat(estimator.withStart(first).withIterations(3).fit(data).relativeError())
          .isLessThanOrEqualTo(first.relativeError() + 1e-12);
    }
  }
}
