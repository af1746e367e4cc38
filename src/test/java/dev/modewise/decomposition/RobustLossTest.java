package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.projectorDistance;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Fixtures;
import dev.modewise.Loss;
import dev.modewise.Outside;
import dev.modewise.Precision;
import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.NoiseRecord;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.storage.Entrywise;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.io.TensorFiles;
import dev.modewise.report.Report;
import dev.modewise.tensor.Tensor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The robust loss against planted factors and planted noise, and the warning that names it. */
class RobustLossTest {
  private static final long[] SHAPE = {24, 30, 20};
  private static final Tensor NOISE = gaussian(5, SHAPE);

  @TempDir Path folder;

  /**
   * Two components on the first six rows of each mode but the first. Every method can describe
   * them.
   */
  private static final List<Matrix> FACTORS = planted();

  private static List<Matrix> planted() {
    Random random = new Random(3);
    List<Matrix> factors =
        new ArrayList<>(List.of(Matrix.gaussian(24, 2, random).map(value -> 20 * value)));
    for (int size : new int[] {30, 20}) {
      factors.add(
          new Matrix(
              size,
              2,
              Arrays.copyOf(Lapack.polar(Matrix.randomSigns(6, 2, size)).values(), 2 * size)));
    }
    return factors;
  }

  private static Tensor signalPlus(Tensor noise) {
    return Entrywise.combined(Fixtures.outerSum(FACTORS, 0), noise, Double::sum, Long.MAX_VALUE);
  }

  /** Returns data in which every 211th entry has this value. */
  private static Tensor withStrays(Tensor data, double stray) {
    return Entrywise.combined(
        data,
        Fixtures.counting(data.shape()),
        (value, at) -> at % 211 == 7 ? stray : value,
        Long.MAX_VALUE);
  }

  private static Estimator<?, ?> plain(String method) {
    return (Estimator<?, ?>) Internals.methods().get(method).apply(2).withExecution(Fixtures.CPU);
  }

  private static Estimator<?, ?> robust(String method) {
    return plain(method).withLoss(Loss.ROBUST);
  }

  private static double distance(Model model) {
    List<Matrix> truth =
        FACTORS.stream().skip(3L - model.factors().size()).map(Lapack::polar).toList();
    return projectorDistance(truth, model);
  }

  private static NoiseRecord noiseOf(Model model) throws IOException {
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    model.save(file);
    return Internals.recordOf(Decomposition.load(new ByteArrayInputStream(file.toByteArray())))
        .noise();
  }

  private static boolean namesTheFlag(Model model) {
    return model.warnings().stream().anyMatch(warning -> warning.contains("--loss robust"));
  }

  @ParameterizedTest
  @CsvSource({"tucker, 200", "mpca, 9.97e36", "sparse-mpca, 200"})
  void straysAreListedAndShapeNothing(String method, double stray) throws IOException {
    Tensor clean = signalPlus(NOISE);
    Tensor data = withStrays(clean, stray);
    assertThat(namesTheFlag(plain(method).fit(data))).isTrue();

    Model model = robust(method).fit(data);
    Model ofClean = plain(method).fit(clean);
    assertOrthonormal(model);
    assertThat(namesTheFlag(model)).isFalse();
    assertThat(distance(model)).isLessThan(1.3 * distance(ofClean));
    assertThat(relativeDistance(ofClean.reconstruct(), model.reconstruct())).isLessThan(0.1);

    NoiseRecord noise = noiseOf(model);
    assertThat(noise.setAside()).isEqualTo(Shapes.ceilDiv(data.size() - 7, 211));
    Tensor values = model.reconstruct();
    Matrix entries = Matrix.of(noise.largest());
    for (int row = 0; row < entries.rows(); row++) {
      long[] index = {
        (long) entries.get(row, 0), (long) entries.get(row, 1), (long) entries.get(row, 2)
      };
      assertThat(entries.get(row, 3)).isCloseTo(stray - values.get(index), withinPercentage(1e-7));
    }
    assertThat(Report.of(model).toHtml())
        .contains(noise.setAside() + " entries were set aside", "standard deviation by mode 1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"tucker", "mpca", "sparse-mpca"})
  void exactDataIsRecoveredFromAmongItsStrays(String method) {
    Tensor exact = Fixtures.outerSum(FACTORS, 0);
    assertThat(relativeDistance(exact, robust(method).fit(withStrays(exact, 100)).reconstruct()))
        .isLessThan(1e-5);
  }

  @ParameterizedTest
  @ValueSource(strings = {"tucker", "mpca", "sparse-mpca"})
  void oneWildValueThatLeastSquaresFitsExactlyIsFound(String method) throws IOException {
    double[] values = signalPlus(NOISE).toArray();
    values[5000] = 1e12;
    Tensor data = Tensor.wrap(values, SHAPE);
    assertThat(namesTheFlag(plain(method).fit(data))).isTrue();
    assertThat(noiseOf(robust(method).fit(data)).setAside()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"tucker", "mpca", "sparse-mpca"})
  void eachSlicesNoiseIsFoundInTheDatasUnitsAndDeadSlicesHaveNone(String method)
      throws IOException {
    IntToDoubleFunction deviation = row -> row >= 26 ? 0 : row % 5 == 4 ? 8 : 1;
    Tensor noise =
        Entrywise.combined(
            NOISE,
            Fixtures.counting(SHAPE),
            (value, at) -> value * deviation.applyAsDouble((int) (at / 20) % 30),
            Long.MAX_VALUE);
    Tensor data = map(signalPlus(noise), value -> 1e-40 * value);
    Model squares = plain(method).fit(data);
    Model model = robust(method).fit(data);
    assertThat(namesTheFlag(squares)).isTrue();
    assertOrthonormal(model);
    assertThat(distance(model)).isLessThan(distance(squares));
    double[] found = noiseOf(model).byAxis().get(1).toArray();
    for (int row = 0; row < found.length; row++) {
      assertThat(1e40 * found[row])
          .isCloseTo(deviation.applyAsDouble(row), within(0.15 * deviation.applyAsDouble(row)));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"tucker", "mpca", "sparse-mpca"})
  void gaussianNoiseGetsTheModelOfLeastSquares(String method) throws IOException {
    Tensor data = signalPlus(NOISE);
    Model model = robust(method).fit(data);
    assertSameFactors(plain(method).fit(data), model, 0);
    assertThat(noiseOf(model).setAside()).isZero();
    assertThat(noiseOf(model).byAxis().get(2).get(0)).isCloseTo(1, within(0.03));
  }

  @Test
  void goesWithGapsStandardisingAHoldoutAndFloat32() {
    Random random = new Random(1);
    Tensor clean = signalPlus(NOISE);
    Tensor data = map(withStrays(clean, 30), value -> random.nextInt(5) == 0 ? Double.NaN : value);
    Model model =
        robust("mpca")
            .withMissingImputed()
            .withStandardizing(2)
            .withHoldout(0.1)
            .withExecution(Fixtures.CPU.withPrecision(Precision.FLOAT32))
            .fit(data);
    assertThat(relativeDistance(plain("mpca").fit(clean).reconstruct(), model.reconstruct()))
        .isLessThan(0.2);
    assertThat(model.holdoutError().orElseThrow())
        .isCloseTo(model.relativeError(), withinPercentage(25));
  }

  @Test
  void aStartThatDescribesTheStraysIsLeftBehind() {
    Tensor data = withStrays(signalPlus(NOISE), 200);
    Model misled = plain("sparse-mpca").fit(data);
    assertThat(distance(misled)).isGreaterThan(1);
    assertThat(distance(robust("sparse-mpca").withStart(misled).fit(data)))
        .isLessThan(1.1 * distance(robust("sparse-mpca").fit(data)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"tucker", "sparse-mpca"})
  void aListenerHearsTheRobustSweepsAndCanCancelThem(String method) {
    Tensor data = withStrays(signalPlus(NOISE), 200);
    Model squares = plain(method).fit(data);
    int first = squares.history().size();
    List<Progress> all = new ArrayList<>();
    Model whole = robust(method).withListener(all::add).fit(data);
    assertThat(all).hasSizeGreaterThan(first + whole.history().size() + 6);
    for (int last : new int[] {first + 1, (first + all.size()) / 2, all.size()}) {
      List<Progress> heard = new ArrayList<>();
      Model model =
          robust(method).withListener(sweep -> heard.add(sweep) && heard.size() < last).fit(data);
      assertThat(heard).isEqualTo(all.subList(0, last));
      assertThat(model.stopReason()).isEqualTo(StopReason.CANCELLED);
      assertOrthonormal(model);
      assertThat(distance(model)).isLessThan(distance(squares) / 2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"tucker", "mpca", "sparse-mpca"})
  void theTrainingDatasStraysDoNotShrinkTheEstimatesOfGaps(String method) {
    Tensor clean = signalPlus(NOISE);
    Random random = new Random(2);
    Tensor gappy = map(clean, value -> random.nextBoolean() ? Double.NaN : value);
    Tensor exact = Fixtures.outerSum(FACTORS, 0);
    assertThat(relativeDistance(exact, robust(method).fit(withStrays(clean, 1e6)).impute(gappy)))
        .isLessThan(1.02 * relativeDistance(exact, plain(method).fit(clean).impute(gappy)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"mpca", "sparse-mpca"})
  void aFlickeringPixelThatLeastSquaresFitsExactlyIsNamed(String method) {
    double[] values = signalPlus(NOISE).toArray();
    Random random = new Random(4);
    for (int sample = 0; sample < SHAPE[0]; sample++) {
      values[600 * sample + 20 * 17 + 11] = 300 * random.nextGaussian();
    }
    Tensor data = Tensor.wrap(values, SHAPE);
    assertThat(plain(method).fit(data).warnings())
        .anyMatch(warning -> warning.contains("[17, 11] of each sample"));
    assertThat(distance(robust(method).fit(data)))
        .isLessThan(1.3 * distance(plain(method).fit(signalPlus(NOISE))));
  }

  @Test
  void rowsWithAComponentToThemselvesAreNoReasonForRobustSweeps() {
    double[] values = NOISE.toArray();
    Random random = new Random(6);
    for (int sample = 0; sample < SHAPE[0]; sample++) {
      for (int column = 0; column < 4; column += 3) {
        double alone = 20 * random.nextGaussian();
        double shared = 10 * random.nextGaussian();
        for (int i = 0; i < 4; i++) {
          for (int j = column; j <= 2 * column; j++) {
            values[600 * sample + 20 * i + j] += (i == 0 ? alone : shared) / (column == 0 ? 1 : 2);
          }
        }
      }
    }
    Tensor data = Tensor.wrap(values, SHAPE);
    Model squares = plain("mpca").fit(data);
    assertThat(namesTheFlag(squares)).isFalse();
    assertSameFactors(squares, robust("mpca").fit(data), 0);
  }

  @Test
  void thePathHasTheModelsOwnStepWhateverTheStrays() {
    SparseMpcaModel model =
        SparseMpca.ofRanks(2)
            .withDensityPath(1, 0.5, 0.05)
            .withLoss(Loss.ROBUST)
            .fit(withStrays(signalPlus(NOISE), 200));
    assertThat(((OrthonormalModel) Internals.fittedOf(model).content()).explainedWithoutStrays())
        .isCloseTo(model.densityPath().get(1).explainedVariance(), within(1e-9));
  }

  @Test
  void refusesWhatItCannotGoWith() {
    assertRefused(
        () -> Mpca.ofVariance(0.9).withLoss(Loss.ROBUST).fit(NOISE), "--variance", "--rank");
    assertRefused(() -> Tucker.ofTolerance(0.5).withLoss(Loss.ROBUST).fit(NOISE), "--tolerance");
    assertRefused(
        () ->
            Tucker.ofRanks(2)
                .withAlgorithm(Tucker.Algorithm.HOSVD)
                .withLoss(Loss.ROBUST)
                .fit(NOISE),
        "hooi");
    assertRefused(
        () -> SparseMpca.ofRanks(2).withPaperPreset().withLoss(Loss.ROBUST).fit(NOISE), "preset");
  }

  /** The yardstick is dense MPCA that is told the true rows. */
  @ParameterizedTest
  @CsvSource({"'120,60', 8, 40", "'500,', 12, 150"})
  @Tag("slow")
  void sparseFactorsAreFoundInEachKindOfRoughNoise(String shape, int rows, int samples)
      throws IOException {
    for (String kind : List.of("tails", "rows", "hot")) {
      List<String> yardsticks =
          Outside.python(
                  folder,
                  """
              import everyday, rough_noise
              for seed in range(5):
                  x, truth = rough_noise.rough_noise(seed, '%s', (%s), %d, 2, %d, 4)
                  np.save(f'x{seed}.npy', x)
                  np.save(f'u{seed}.npy', truth[0])
                  v = everyday.told_the_rows(x, truth)[0]
                  print(np.linalg.norm(truth[0] @ truth[0].T - v @ v.T))"""
                      .formatted(kind, shape, rows, samples))
              .lines()
              .toList();
      double[] ratios = new double[5];
      for (int seed = 0; seed < ratios.length; seed++) {
        Tensor data = TensorFiles.read(folder.resolve("x" + seed + ".npy"));
        Matrix truth = Matrix.of(TensorFiles.read(folder.resolve("u" + seed + ".npy")));
        assertThat(namesTheFlag(plain("sparse-mpca").fit(data))).isTrue();
        ratios[seed] =
            projectorDistance(List.of(truth), robust("sparse-mpca").fit(data))
                / Double.parseDouble(yardsticks.get(seed));
      }
      Arrays.sort(ratios);
      assertThat(ratios[2]).as(kind).isLessThan(1.5);
    }
  }

  @Test
  @Tag("slow")
  void whatTheRanksLeaveOfImagesIsNotTakenForRoughNoise() throws IOException {
    Tensor images = TensorFiles.read(Outside.fashion("t10k-images-idx3-ubyte.gz"));
    for (int rank : new int[] {5, 10, 20}) {
      assertThat(namesTheFlag(Mpca.ofRanks(rank).fit(images))).isFalse();
    }
  }
}
