package dev.modewise.internal.fit;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.lowRank;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.report.Report;
import dev.modewise.tensor.Tensor;
import org.junit.jupiter.api.Test;

class HeldOutRanksTest {
  @Test
  void findsEachModesOwnRank() {
    Tensor data = lowRank(1, 0.005, new long[] {24, 20, 16}, 2, 4, 3);
    TuckerModel model = Tucker.ofScan(1, 2, 3, 4, 5, 6).fit(data);
    assertThat(model.ranks()).containsExactly(2, 4, 3);
    assertThat(model.scan().orElseThrow().suggestedRank()).isEqualTo(4);
    assertSameFactors(Tucker.ofRanks(2, 4, 3).fit(data), model, 0);
    assertThat(Report.of(model).toHtml())
        .contains("Choice of rank", "entries that the fit did not see");
    assertThat(Tucker.ofScan(1, 2).fit(data).warnings())
        .anyMatch(warning -> warning.contains("higher ranks"));
  }

  @Test
  void servesSamplesToo() {
    Tensor data = lowRank(2, 0.02, new long[] {40, 12, 10}, 40, 3, 2);
    assertThat(Mpca.ofScan(1, 2, 3, 4, 5).fit(data).ranks()).containsExactly(3, 2);
    assertRefused(
        () -> Mpca.ofScan(1, 2).fit(Fixtures.map(data, value -> value > 0.5 ? Double.NaN : value)),
        "NaN");
  }
}
