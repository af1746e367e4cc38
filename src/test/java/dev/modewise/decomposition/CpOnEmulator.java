package dev.modewise.decomposition;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertSameFactors;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.tensor.Tensor;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** CP's doubts and its scan on the CUDA back end. {@code EmulatorTest} runs these. */
@Tag("emulated")
class CpOnEmulator {
  private static final Execution CUDA = CPU.withBackend(BackendChoice.CUDA);

  @Test
  void holdsBackAndNamesTheSameOpenLoadings() {
    Random random = PlantedCp.random(1);
    Tensor data =
        PlantedCp.of(PlantedCp.factors(random::nextGaussian, 2, 8, 7, 6))
            .withNoise(0.02, random)
            .withGaps(index -> index[0] == 7 && index[1] + index[2] > 0)
            .data();
    Cp cp = Cp.ofRank(2).withStarts(1).withMissingImputed();
    CpModel expected = cp.withExecution(CPU).fit(data);
    CpModel model = cp.withExecution(CUDA).fit(data);
    assertSameFactors(expected, model, 1e-4);
    assertThat(model.warnings())
        .isEqualTo(expected.warnings())
        .anyMatch(warning -> warning.contains("not determined"));
  }

  @Test
  void aScanFindsTheRankOfComponentsThatAreNotUnique() {
    Random random = PlantedCp.random(1);
    Tensor data = PlantedCp.sharedProfile(random, 0, 10, 12, 11).withNoise(0.01, random).data();
    CpModel model = Cp.ofScan(3, 4).withStarts(2).withExecution(CUDA).fit(data);
    assertThat(model.scan().orElseThrow().suggestedRank()).isEqualTo(3);
    assertThat(model.warnings()).anyMatch(warning -> warning.contains("not unique"));
  }
}
