package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.Outside;
import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Sparse MPCA where noise is strong, on the generators in src/test/python. */
class NoisyDataTest {
  @TempDir Path folder;

  private Tensor read(String name) throws IOException {
    return TensorFiles.read(folder.resolve(name + ".npy"));
  }

  private static double distance(Matrix a, Matrix b) {
    return Math.sqrt(Math.max(0, 2 * a.columns() - 2 * Math.pow(a.transposeTimes(b).norm(), 2)));
  }

  private double distance(Model model, String truth) throws IOException {
    double worst = 0;
    for (int j = 0; j < model.factors().size(); j++) {
      worst =
          Math.max(worst, distance(Matrix.of(model.factors().get(j)), Matrix.of(read(truth + j))));
    }
    return worst;
  }

  @ParameterizedTest
  @CsvSource({"'300,300', 10, 20, 3", "'2000,', 20, 100, 3", "'60,60,60', 8, 10, 3"})
  @Tag("slow")
  void findsFactorsThatDenseMpcaCannotSee(String shape, int rows, int samples, int strength)
      throws IOException {
    List<String> yardsticks =
        Outside.python(
                folder,
                """
        import everyday
        for seed in range(5):
            x, truth = everyday.spiked((%s), %d, 3, %d, %d, seed)
            np.save(f'x{seed}.npy', x)
            for j, u in enumerate(truth): np.save(f'u{seed}{j}.npy', u)
            print(max(np.linalg.norm(u @ u.T - v @ v.T) for u, v in zip(truth, everyday.told_the_rows(x, truth))))"""
                    .formatted(shape, rows, samples, strength))
            .lines()
            .toList();
    SparseMpca ranksOnly = SparseMpca.ofRanks(3).withCentering(false);
    for (SparseMpca estimator : List.of(ranksOnly, ranksOnly.withNonZeros(rows))) {
      double[] ratios = new double[5];
      for (int seed = 0; seed < 5; seed++) {
        ratios[seed] =
            distance(estimator.fit(read("x" + seed)), "u" + seed)
                / Double.parseDouble(yardsticks.get(seed));
      }
      Arrays.sort(ratios);
      assertThat(ratios[2]).isLessThan(1.5);
    }
  }

  @Test
  @Tag("slow")
  void findsASignalThatRaisesNoRowsEnergy() throws IOException {
    Outside.python(
        folder,
        """
      import everyday
      x, truth = everyday.spiked((60, 60, 60), 8, 2, 10, 3, 2)
      np.save('x.npy', x)
      for j, u in enumerate(truth): np.save(f'u{j}.npy', u)""");
    // The true rows give 0.42, and a fit that finds nothing gives 2.
    assertThat(distance(SparseMpca.ofRanks(2).withCentering(false).fit(read("x")), "u"))
        .isLessThan(0.63);
  }

  private static List<Long> nonZerosByColumn(Tensor factor) {
    return Arrays.stream(Matrix.of(factor).support().columnSquares())
        .mapToObj(count -> (long) count)
        .toList();
  }

  @Test
  void countsTheNonZerosOfWideAndOfUnequalComponents() throws IOException {
    Outside.python(
        folder,
        """
        import hard_fits
        rng = np.random.default_rng(0)
        np.save('wide.npy', hard_fits.wide(rng)[0])
        np.save('unequal.npy', hard_fits.unequal(rng)[0])
        np.save('extreme.npy', hard_fits.blocks(40, 6, (1e4, 10, 1), 200, 0.05, rng)[0])
        u = hard_fits.blocks(40, 6, (1, 1, 1), 1, 0, rng)[1]
        cores = rng.standard_normal((50, 3, 3)) * np.outer((100, 10, 1), (10, 3, 1))
        np.save('tensor.npy', reference.expand(cores, [u, u]) + 0.05 * rng.standard_normal((50, 40, 40)))""");
    assertThat(nonZerosByColumn(SparseMpca.ofRanks(3).fit(read("wide")).factors().get(0)))
        .allMatch(count -> count >= 19 && count <= 23);
    for (String name : List.of("unequal", "extreme", "tensor")) {
      for (Tensor factor : SparseMpca.ofRanks(3).fit(read(name)).factors()) {
        assertThat(nonZerosByColumn(factor)).as(name).containsOnly(6L);
      }
    }
  }

  @Test
  void isNoFurtherFromTheTruthThanDenseMpca() {
    for (double noise : new double[] {0.1, 0.3}) {
      Planted planted = Planted.of(30, 5, 100, noise, 0);
      Model sparse = SparseMpca.ofRanks(5).fit(planted.noisy());
      Model dense = Mpca.ofRanks(5).fit(planted.noisy());
      for (int j = 0; j < 3; j++) {
        Matrix truth = Matrix.of(planted.factors().get(j));
        assertThat(distance(truth, Matrix.of(sparse.factors().get(j))))
            .isLessThan(distance(truth, Matrix.of(dense.factors().get(j))));
      }
    }
  }

  /** Three rows leave two orthogonal columns little room for zeros. */
  @Test
  void zerosThatOrthogonalityTakesBackCostNoAccuracy() throws IOException {
    Outside.python(
        folder,
        """
      import everyday
      for k, seed in enumerate([313, 315, 317, 321]):
          x, truth = everyday.spiked((100,), 3, 2, 100, 6, seed)
          np.save(f'x{k}.npy', x)
          np.save(f'u{k}0.npy', truth[0])""");
    for (int k = 0; k < 4; k++) {
      // The true rows give 0.007 to 0.041, and factors that stay bent 0.16 to 0.23.
      assertThat(distance(SparseMpca.ofRanks(2).fit(read("x" + k)), "u" + k)).isLessThan(0.06);
    }
  }

  @Test
  void saysSoWhenThereIsOnlyNoise() {
    for (long[] shape : new long[][] {{60, 500}, {20, 40, 30}, {500, 8, 8}}) {
      assertThat(SparseMpca.ofRanks(2).fit(gaussian(1, shape)).warnings())
          .anyMatch(warning -> warning.startsWith("Nothing stands out"));
    }
  }

  @Test
  @Tag("slow")
  void aLooserDensityFitsBetterAtHighRank() throws IOException {
    Outside.python(
        folder,
        "import hard_fits\nnp.save('x.npy', hard_fits.high_rank(np.random.default_rng(0))[0])");
    double before = 0;
    for (double density : new double[] {0.05, 0.1, 0.2}) {
      SparseMpcaModel model = SparseMpca.ofRanks(60).withFactorDensity(density).fit(read("x"));
      assertThat(model.explainedVariance()).isGreaterThan(before + 0.05);
      assertThat(model.factorDensities()[0]).isBetween(0.95 * density, density);
      assertThat(model.stopReason()).isEqualTo(StopReason.CONVERGED);
      assertOrthonormal(model);
      before = model.explainedVariance();
    }
  }

  /** The optima are from an exhaustive search. */
  @Test
  void findsTheBestComponentsOfPitprops() throws IOException {
    Tensor samples =
        Lapack.choleskyOfLower(Matrix.of(TensorFiles.read(Outside.data("tensors/pitprops.npy"))))
            .orElseThrow()
            .transpose()
            .toTensor();
    Map.of(4, 2.937479, 5, 3.406155, 10, 4.172638)
        .forEach(
            (count, variance) ->
                assertThat(
                        13
                            * SparseMpca.ofRanks(1)
                                .withCentering(false)
                                .withNonZeros(count)
                                .fit(samples)
                                .explainedVariance())
                    .isCloseTo(variance, within(1e-6)));
    Model six = SparseMpca.ofRanks(6).withCentering(false).withNonZeros(4).fit(samples);
    assertThat(six.explainedVariance()).isGreaterThan(0.8);
    assertThat(nonZerosByColumn(six.factors().get(0))).allMatch(count -> count <= 4);
    assertOrthonormal(six);
  }

  @Test
  void eachModeCanHaveItsOwnLimit() {
    Tensor data = lowRank(1, 0.001, new long[] {40, 300, 3}, 40, 4, 3);
    assertThat(SparseMpca.ofRanks(4, 2).withFactorDensities(0.02, 1).fit(data).factorDensities())
        .containsExactly(new double[] {0.02, 1}, within(0.002));
    Model counted = SparseMpca.ofRanks(4, 2).withNonZeros(10, 99).fit(data);
    assertThat(nonZerosByColumn(counted.factors().get(0))).containsOnly(10L);
    assertThat(
            nonZerosByColumn(
                SparseMpca.ofRanks(2)
                    .withNonZeros(5)
                    .withNonNegativeFactors()
                    .fit(data)
                    .factors()
                    .get(0)))
        .containsOnly(5L);
    assertRefused(
        () -> SparseMpca.ofRanks(2).withFactorDensity(0.02).fit(data),
        "mode 1",
        "one for each mode");
    assertRefused(
        () -> SparseMpca.ofRanks(2).withNonZeros(1, 2, 3).fit(data), "3 values", "2 modes");
  }

  @Test
  void aPathNeverRisesAsTheDensityFalls() {
    List<SparseMpcaModel.PathPoint> path =
        SparseMpca.ofRanks(5)
            .withDensityPath(0.5, 0.49, 0.48, 0.3, 0.29, 0.28)
            .withIterations(3)
            .fit(lowRank(2, 0.01, new long[] {30, 14, 12}, 30, 8, 8))
            .densityPath();
    assertThat(path.stream().map(point -> -point.explainedVariance()).toList()).isSorted();
  }

  @Test
  void aFitThatIsCutShortWarns() {
    Tensor data = gaussian(3, 30, 12, 12);
    for (Estimator<?, ?> estimator :
        List.<Estimator<?, ?>>of(Tucker.ofRanks(3), SparseMpca.ofRanks(3).withFactorDensity(0.3))) {
      assertThat(estimator.withIterations(2).fit(data).warnings())
          .anyMatch(warning -> warning.contains("still improving"));
      assertThat(estimator.fit(data).warnings())
          .noneMatch(warning -> warning.contains("still improving"));
    }
  }

  @Test
  void reconstructsFromFeatures() {
    Tensor data = lowRank(4, 0.01, new long[] {20, 7, 6}, 20, 3, 3);
    MpcaModel model = Mpca.ofRanks(3).fit(data);
    assertThat(relativeDistance(model.reconstruct(), model.reconstruct(model.features(data, 9))))
        .isLessThan(1e-13);
    double kept =
        Arrays.stream(model.featureOrder())
            .limit(4)
            .mapToDouble(i -> model.featureVariance().toArray()[i])
            .sum();
    double missed =
        Vectors.distance(data.toArray(), model.reconstruct(model.features(data, 4)).toArray())
            / Vectors.distance(data.toArray(), model.reconstruct().toArray())
            * model.relativeError();
    assertThat(missed * missed).isCloseTo(1 - kept, within(1e-12));
  }

  @Test
  void namesAWildValueThatTakesAComponent() {
    Tensor clean = Fixtures.lowRank(1, 0.01, new long[] {30, 12, 10}, 30, 2, 2);
    double[] values = clean.toArray();
    values[(7 * 12 + 3) * 10 + 5] = Vectors.norm(values);
    SparseMpca estimator = SparseMpca.ofRanks(3).withExecution(Fixtures.CPU);
    assertThat(estimator.fit(Tensor.wrap(values, clean.shape())).warnings())
        .anyMatch(warning -> warning.contains("[3, 5] of sample 7"));
    assertThat(estimator.fit(clean).warnings())
        .noneMatch(warning -> warning.contains("an outlier"));
    assertThat(estimator.withNonZeros(1).fit(clean).warnings())
        .noneMatch(warning -> warning.contains("an outlier"));
  }
}
