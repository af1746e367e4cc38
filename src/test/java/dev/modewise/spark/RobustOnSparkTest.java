package dev.modewise.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.Loss;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class RobustOnSparkTest {
  @TempDir Path folder;

  @Test
  void warnsOfStraysAndSetsThemAsideAsOneMachineDoes() {
    Random random = new Random(1);
    Tensor data =
        Fixtures.map(
            Fixtures.outerSum(Fixtures.factors(1, 2, false, 20, 12, 10), 0.3),
            value -> random.nextInt(100) == 0 ? value + 500 : value);
    assertThat(LocalSpark.fit(folder, Mpca.ofRanks(2), data).warnings())
        .anyMatch(warning -> warning.contains("--loss robust"));

    Mpca robust = Mpca.ofRanks(2).withLoss(Loss.ROBUST);
    MpcaModel expected = robust.fit(data);
    MpcaModel model = LocalSpark.fit(folder, robust, data);
    Fixtures.assertSameFactors(expected, model, 1e-6);
    assertThat(model.relativeError()).isCloseTo(expected.relativeError(), within(1e-8));
  }
}
