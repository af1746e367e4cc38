package dev.modewise.internal.fit;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.lowRank;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.report.Report;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HeldOutRanksTest {
  @Test
  @Tag("slow")
  void findsEachModesOwnRank() {
    Tensor data = lowRank(1, 0.005, new long[] {16, 14, 12}, 2, 4, 3);
    TuckerModel model = Tucker.ofScan(1, 2, 3, 4, 5).fit(data);
    assertThat(model.ranks()).containsExactly(2, 4, 3);
    assertThat(model.scan().orElseThrow().suggestedRank()).isEqualTo(4);
    assertSameFactors(Tucker.ofRanks(2, 4, 3).fit(data), model, 0);
    assertThat(Report.of(model).toHtml())
        .contains("Choice of rank", "entries that the fit did not see");
    assertThat(Tucker.ofScan(1, 2).fit(data).warnings())
        .anyMatch(warning -> warning.contains("higher ranks"));
  }

  @Test
  @Tag("slow")
  void servesSamplesToo() {
    Tensor data = lowRank(2, 0.02, new long[] {20, 12, 10}, 20, 3, 2);
    assertThat(Mpca.ofScan(1, 2, 3, 4).fit(data).ranks()).containsExactly(3, 2);
    assertRefused(
        () -> Mpca.ofScan(1, 2).fit(Fixtures.map(data, value -> value > 0.5 ? Double.NaN : value)),
        "NaN");
  }

  @Test
  void pureNoiseGetsNoRank() {
    for (Estimator<?, ?> scan : List.<Estimator<?, ?>>of(Tucker.ofScan(1, 2), Mpca.ofScan(1, 2))) {
      Model model = scan.fit(Fixtures.gaussian(3, 12, 10, 8));
      assertThat(model.scan().orElseThrow().suggestedRank()).isZero();
      assertThat(model.warnings()).anyMatch(warning -> warning.contains("noise alone"));
    }
  }

  @Test
  @Tag("slow")
  void aRangeThatStartsTooLateIsNamed() {
    assertThat(Tucker.ofScan(3).fit(lowRank(1, 0.005, new long[] {12, 10, 8}, 3, 2, 3)).warnings())
        .anyMatch(warning -> warning.contains("as well in mode 1; scan lower ranks"));
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void noiseThatGrowsWithTheSignalGivesTheSameRankWhereverTheRangeEnds(long seed) {
    Random random = new Random(seed);
    Tensor data =
        Fixtures.map(
            Fixtures.outerSum(Fixtures.factors(seed, 3, true, 20, 25, 15), 0),
            value -> value * (1 + 0.2 * random.nextGaussian()));
    for (int end : new int[] {4, 7}) {
      assertThat(Tucker.ofScan(IntStream.rangeClosed(2, end).toArray()).fit(data).ranks())
          .containsExactly(3, 3, 3);
    }
  }
}
