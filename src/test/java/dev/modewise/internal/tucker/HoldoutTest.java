package dev.modewise.internal.tucker;

import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.lowRank;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.StopReason;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HoldoutTest {
  @Test
  void unlikeTheFitsOwnErrorItDoesNotFallBelowTheNoise(@TempDir Path folder) throws IOException {
    Tensor data = lowRank(1, 0.1, new long[] {20, 18, 16}, 2, 2, 2);
    TuckerModel right = Tucker.ofRanks(2).withHoldout(0.1).fit(data);
    TuckerModel generous = Tucker.ofRanks(10).withHoldout(0.1).fit(data);
    assertThat(right.holdoutError().orElseThrow())
        .isCloseTo(right.relativeError(), withinPercentage(20));
    assertThat(generous.relativeError()).isLessThan(right.relativeError());
    assertThat(generous.holdoutError().orElseThrow())
        .isGreaterThan(right.holdoutError().orElseThrow());

    TuckerModel plain = Tucker.ofRanks(2).fit(data);
    assertSameFactors(plain, right, 0);
    assertThat(plain.holdoutError()).isEmpty();
    right.save(folder.resolve("m.npz"));
    assertThat(Model.load(folder.resolve("m.npz")).holdoutError()).isEqualTo(right.holdoutError());
  }

  @Test
  void aFewThinSlicesDoNotPreventIt() {
    double[] values = lowRank(1, 0.05, new long[] {200, 6, 5}, 2, 2, 2).toArray();
    Arrays.setAll(values, i -> i < 40 * 30 && i % 30 != i / 30 % 30 ? Double.NaN : values[i]);
    TuckerModel model =
        Tucker.ofRanks(2).withMissingImputed().withHoldout(0.1).fit(Tensor.wrap(values, 200, 6, 5));
    assertThat(model.holdoutError()).isPresent();
  }

  @Test
  void theSecondFitCanBeCancelled() {
    int[] fits = {0};
    TuckerModel model =
        Tucker.ofRanks(2)
            .withHoldout(0.1)
            .withListener(progress -> progress.iteration() > 1 || ++fits[0] < 2)
            .fit(lowRank(1, 0.1, new long[] {20, 18, 16}, 2, 2, 2));
    assertThat(model.stopReason()).isEqualTo(StopReason.CANCELLED);
    assertThat(model.holdoutError()).isEmpty();
  }
}
