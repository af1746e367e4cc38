package dev.modewise.decomposition;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Outside;
import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The default fit's short cuts, on data large enough for them, against plain NumPy. */
class ShortCutsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "tucker, '700,650,4', '20,20,4', 1", "tucker, '300,280,3,3', '70,70,3,3', 0.5",
        "tucker, '900,4000', '70,70', 1",
    "tucker, '12,12,12,12,12', '1,2,3,2,1', 0.7", "mpca, '5,6000,70', '6,15', 1",
        "mpca, '300,9000', '12,', 1"
  })
  @Tag("slow")
  void reachesThePlainFitsError(String command, String shape, String ranks, double decay)
      throws IOException {
    double plain =
        Double.parseDouble(
            Outside.python(
                folder,
                """
        import everyday
        x = everyday.decaying((%s), %s, 40, 0)
        np.save('x.npy', x)
        print(everyday.plain_fit('%s', x, (%s)))"""
                    .formatted(shape, decay, command, ranks)));
    int[] given = Stream.of(ranks.split(",")).mapToInt(Integer::parseInt).toArray();
    Estimator<?, ?> estimator =
        command.equals("mpca") ? Mpca.ofRanks(given) : Tucker.ofRanks(given);
    Tensor data = TensorFiles.read(folder.resolve("x.npy"));
    Model model = estimator.fit(data);
    assertThat(model.relativeError()).isLessThan(1.001 * plain);
    assertThat(model.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(model.history().isEmpty())
        .as("a matrix takes no sweep")
        .isEqualTo(data.order() == 2);
    assertOrthonormal(model);
    assertSameFactors(model, estimator.withExecution(CPU.withThreads(1)).fit(data), 0);
    if (command.equals("tucker")) {
      assertThat(relativeDistance(data, model.reconstruct()))
          .isCloseTo(model.relativeError(), within(1e-10));
    }
  }

  @Test
  void keepsOneStrongEntryAmongMillions() {
    Tensor smooth = lowRank(1, 1e-4, new long[] {700, 650, 12}, 4, 4, 3);
    double[] values = smooth.toArray();
    values[(123 * 650 + 456) * 12 + 7] += 0.1 * Vectors.norm(values);
    Tensor data = Tensor.of(values, smooth.shape());
    Model model = Tucker.ofRanks(5, 5, 4).fit(data);
    assertThat(model.reconstruct().get(123, 456, 7))
        .isCloseTo(data.get(123, 456, 7), withinPercentage(1));
  }

  @Test
  void aToleranceUsesTheBudgetThatAShortModeLeaves() {
    Tensor data = lowRank(2, 0.03, new long[] {150, 120, 3}, 12, 12, 3);
    Model model = Tucker.ofTolerance(0.4).fit(data);
    assertThat(relativeDistance(data, model.reconstruct())).isBetween(0.39, 0.4);
    assertThat(model.core().size())
        .isLessThan(
            Tucker.ofTolerance(0.4)
                .withAlgorithm(Tucker.Algorithm.ST_HOSVD)
                .fit(data)
                .core()
                .size());
  }
}
