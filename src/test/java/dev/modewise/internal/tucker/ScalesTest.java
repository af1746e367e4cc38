package dev.modewise.internal.tucker;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScalesTest {
  private static final Tensor TRUTH = lowRank(1, 0, new long[] {14, 6, 5}, 3, 2, 2);

  private static Tensor scaled(Tensor data, IntToDoubleFunction scale) {
    double[] values = data.toArray();
    return Tensor.of(
        IntStream.range(0, values.length)
            .mapToDouble(i -> values[i] * scale.applyAsDouble(i))
            .toArray(),
        data.shape());
  }

  private static void assertAgree(Tensor expected, Tensor actual) {
    assertThat(Fixtures.map(actual, value -> Double.isNaN(value) ? 1 : 0).toArray())
        .isEqualTo(Fixtures.map(expected, value -> Double.isNaN(value) ? 1 : 0).toArray());
    assertThat(
            relativeDistance(
                Fixtures.map(expected, value -> Double.isNaN(value) ? 0 : value),
                Fixtures.map(actual, value -> Double.isNaN(value) ? 0 : value)))
        .isLessThan(1e-3);
  }

  @Test
  void unitsDoNotChangeAStandardisedFit() {
    Tensor data = gaussian(1, 14, 6, 5);
    IntToDoubleFunction units = i -> Math.pow(1e3, i % 5);
    Mpca estimator = Mpca.ofRanks(2).withStandardizing(-1);
    MpcaModel plain = estimator.fit(data);
    MpcaModel other = estimator.fit(scaled(data, units));
    assertSameFactors(plain, other, 1e-9);
    assertAgree(scaled(plain.reconstruct(), units), other.reconstruct());
    assertAgree(plain.core(), other.transform(scaled(data, units)));
    assertRefused(() -> Mpca.ofRanks(2).withStandardizing(0).fit(data), "gets no factor");
  }

  @Test
  void whatIsNeverObservedComesBackAsMissing(@TempDir Path folder) throws IOException {
    Tensor noSlice = scaled(TRUTH, i -> i % 5 == 3 ? Double.NaN : 1);
    TuckerModel tucker = Tucker.ofRanks(3, 2, 2).withMissingImputed().fit(noSlice);
    assertAgree(noSlice, tucker.reconstruct());
    assertThat(tucker.warnings()).anyMatch(warning -> warning.contains("left out"));

    Tensor noSample = scaled(TRUTH, i -> i / 30 == 4 ? Double.NaN : 1);
    MpcaModel samples = Mpca.ofRanks(2).withMissingImputed().fit(noSample);
    assertAgree(noSample, samples.reconstruct());
    assertAgree(TRUTH, samples.reconstruct(samples.transform(TRUTH)));

    Tensor land = scaled(TRUTH, i -> i % 30 == 7 || i % 30 == 8 ? Double.NaN : 1);
    Mpca.ofRanks(2)
        .withMissingImputed()
        .withStandardizing(1)
        .fit(land)
        .save(folder.resolve("m.npz"));

    for (Path file :
        List.of(folder.resolve("m.npz"), Path.of("src/test/resources/models/format-2.npz"))) {
      Model model = Model.load(file);
      assertAgree(land, model.reconstruct());
      assertAgree(land, model.impute(land));
    }
  }
}
