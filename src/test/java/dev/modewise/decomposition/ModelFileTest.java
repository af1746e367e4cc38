package dev.modewise.decomposition;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.Outside;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.npy.Npz;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ModelFileTest {
  private static final Tensor DATA = lowRank(1, 0.05, new long[] {12, 6, 5}, 12, 3, 3);

  @TempDir Path folder;

  static Stream<Estimator<?, ?>> estimators() {
    return Stream.of(
        Tucker.ofRanks(3, 2).withModes(2, 0),
        Mpca.ofVariance(0.9),
        SparseMpca.ofRanks(3).withCoreDensity(0.5),
        SparseMpca.ofRanks(2).withPaperPreset());
  }

  @ParameterizedTest
  @MethodSource("estimators")
  void aLoadedModelIsTheSavedOne(Estimator<?, ?> estimator) throws IOException {
    Model model = estimator.fit(DATA);
    model.save(folder.resolve("a.npz"));
    Model loaded = Model.load(folder.resolve("a.npz"));
    loaded.save(folder.resolve("b.npz"));
    assertThat(folder.resolve("b.npz")).hasSameBinaryContentAs(folder.resolve("a.npz"));
    assertThat(loaded).hasSameClassAs(model);
    assertThat(loaded.history()).isEqualTo(model.history());
    assertThat(loaded.options()).isEqualTo(model.options()).containsEntry("seed", "0");
    assertThat(loaded.dataShape()).containsExactly(DATA.shape());
    assertThat(loaded.modes()).containsExactly(model.modes());
    assertThat(loaded.transform(DATA).toArray()).containsExactly(model.transform(DATA).toArray());
    assertThat(loaded.reconstruct().toArray()).containsExactly(model.reconstruct().toArray());
  }

  /** The file was saved by the first release, from the data that this test makes again. */
  @Test
  void opensFormatOneWhole() throws IOException {
    SparseMpcaModel model =
        Model.load(Path.of("src/test/resources/models/format-1.npz"), SparseMpcaModel.class);
    Tensor data = map(counting(6, 4, 3), i -> i * i % 11);
    assertThat(model.ranks()).containsExactly(2, 2);
    assertThat(model.labels().get(1)).isEqualTo(new AxisLabels("row", List.of("a", "b", "c", "d")));
    assertThat(model.densityPath())
        .extracting(SparseMpcaModel.PathPoint::density)
        .containsExactly(1.0, 0.5);
    assertThat(model.history()).isNotEmpty();
    assertThat(model.coreDensity()).isEqualTo(0.75);
    assertThat(largestDifference(model.core().toArray(), model.transform(data).toArray()))
        .isLessThan(1e-12);
    double[] mean = model.mean().orElseThrow().toArray();
    double spread =
        Vectors.norm(IntStream.range(0, 72).mapToDouble(i -> i * i % 11 - mean[i % 12]).toArray());
    assertThat(Vectors.distance(data.toArray(), model.reconstruct().toArray()) / spread)
        .isCloseTo(model.relativeError(), within(1e-12));
  }

  @Test
  void numpyOpensIt() throws IOException {
    MpcaModel model = Mpca.ofRanks(3, 2).fit(DATA);
    model.save(folder.resolve("m.npz"));
    assertThat(
            Outside.python(
                folder,
                """
        import json
        m = np.load('m.npz')
        np.save('x.npy', reference.expand(m['core'], [m['factor_0'], m['factor_1']]) + m['mean'])
        print(json.loads(m['metadata.json'])['format_version'])"""))
        .isEqualTo("1");
    assertThat(relativeDistance(TensorFiles.read(folder.resolve("x.npy")), model.reconstruct()))
        .isLessThan(1e-14);
  }

  @Test
  void refusesTruncatedDamagedAndNewerFiles() throws IOException {
    Path file = folder.resolve("m.npz");
    Mpca.ofRanks(2).fit(DATA).save(file);
    assertRefused(() -> Model.load(file, TuckerModel.class), "MpcaModel");
    byte[] bytes = Files.readAllBytes(file);
    Files.write(file, Arrays.copyOf(bytes, bytes.length - 30));
    assertRefused(() -> Model.load(file), "m.npz", "truncated");
    bytes[200] ^= 1;
    Files.write(file, bytes);
    assertRefused(() -> Model.load(file), "m.npz", "checksum");
    Npz.write(file, Map.of(), "{\"format_version\": 4}");
    assertRefused(() -> Model.load(file), "m.npz", "version 4", "upgrade");
  }

  /** The files hold fits of the data that version 0.2.0 left, without their training data. */
  @Test
  void opensFormatThreeAndItsSerialForm() throws Exception {
    Path models = Path.of("src/test/resources/models");
    Path released = Path.of("src/test/resources/released/0.2.0");
    Tensor data = TensorFiles.read(released.resolve("data.npy"));
    Tensor scores = TensorFiles.read(released.resolve("cp-scores.npy"));
    try (ObjectInputStream serial =
        new ObjectInputStream(Files.newInputStream(models.resolve("format-3-cp.ser")))) {
      for (CpModel cp :
          List.of(CpModel.load(models.resolve("format-3-cp.npz")), (CpModel) serial.readObject())) {
        assertThat(cp.modes()).containsExactly(1, 2);
        assertThat(Fixtures.relativeDistance(scores, cp.transform(data))).isLessThan(1e-6);
      }
    }
    Model tucker = Model.load(models.resolve("format-3-tucker.npz"));
    assertThat(tucker.hasTrainingData()).isFalse();
    assertThat(Fixtures.relativeDistance(data, tucker.reconstruct(tucker.transform(data))))
        .isCloseTo(tucker.relativeError(), within(1e-12));
  }

  @Test
  void tenFeaturesOfTenSamplesAreNotOneCore() {
    Tensor samples = Fixtures.gaussian(1, 12, 11, 11);
    MpcaModel model = Mpca.ofRanks(10).fit(samples);
    Tensor eleven = model.features(samples.slice(0, 11), 10);
    for (Tensor ten : List.of(model.features(samples.slice(0, 10), 10), eleven.slice(0, 10))) {
      assertThat(
              Fixtures.relativeDistance(
                  model.reconstruct(eleven).slice(0, 10), model.reconstruct(ten)))
          .isLessThan(1e-12);
    }
    assertThat(model.reconstruct(model.transform(samples.slice(0, 1).reshape(11, 11))).shape())
        .containsExactly(11, 11);
  }
}
