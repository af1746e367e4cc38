package dev.modewise.decomposition;

import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Outside;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RealGapsTest {

  @ParameterizedTest
  @CsvSource({"IL2_Response_Tensor.npy,,3,0.3", "Kinetic.npy,Kinetic_missing.npy,4,0.05"})
  void predictsHeldOutEntries(String name, String maskName, int rank, double bound)
      throws IOException {
    Tensor stored = TensorFiles.read(Outside.data("tensors/" + name));
    Tensor data =
        maskName == null
            ? stored
            : MissingValuesTest.hidden(
                stored, TensorFiles.read(Outside.data("tensors/" + maskName)), Double.NaN);
    Tensor heldOut = MissingValuesTest.randomMask(0.1, data.shape());
    TuckerModel model = Tucker.ofRanks(rank).withMissing(heldOut).fit(data);
    double[] truth = data.toArray();
    double[] fitted = model.reconstruct().toArray();
    double[] marks = heldOut.toArray();
    int[] tested =
        IntStream.range(0, truth.length)
            .filter(i -> marks[i] == 1 && !Double.isNaN(truth[i]))
            .toArray();
    double error =
        relativeDistance(
            Tensor.of(Arrays.stream(tested).mapToDouble(i -> truth[i]).toArray(), tested.length),
            Tensor.of(Arrays.stream(tested).mapToDouble(i -> fitted[i]).toArray(), tested.length));
    System.out.printf(
        Locale.ROOT,
        "%s, rank %d, %d sweeps: observed error %.4f, held-out error %.4f%n",
        name,
        rank,
        model.history().size(),
        model.relativeError(),
        error);
    assertThat(error).isLessThan(bound);
  }
}
