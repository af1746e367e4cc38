package dev.modewise.decomposition;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** New data meets a model by its labels, whatever their order, and though some are absent. */
class AlignmentTest {
  private static final AxisLabels SITES = new AxisLabels("site", List.of());
  private static final AxisLabels DOSES = new AxisLabels("dose", List.of("1", "2", "3", "4"));
  private static final AxisLabels DAYS = new AxisLabels("day", DOSES.labels());
  private static final Tensor DATA =
      Fixtures.outerSum(Fixtures.factors(1, 2, false, 9, 4, 4), 0)
          .withLabels(List.of(SITES, DOSES, DAYS));

  private static Tensor lackingTheFirstDay() {
    double[] all = DATA.toArray();
    return Tensor.wrap(
            IntStream.range(0, all.length)
                .filter(i -> i % 4 > 0)
                .mapToDouble(i -> all[i])
                .toArray(),
            9,
            4,
            3)
        .withLabels(List.of(SITES, DOSES, new AxisLabels("day", List.of("2", "3", "4"))));
  }

  @Test
  void axesAreMatchedByName() {
    Tensor swapped =
        Permutation.apply(DATA, new int[] {0, 2, 1}, Long.MAX_VALUE)
            .withLabels(List.of(SITES, DAYS, DOSES));
    CpModel cp = Cp.ofRank(2).fit(DATA);
    assertThat(Fixtures.relativeDistance(cp.transform(DATA), cp.transform(swapped)))
        .isLessThan(1e-12);
    MpcaModel mpca = Mpca.ofRanks(2).fit(DATA);
    assertThat(Fixtures.relativeDistance(mpca.transform(DATA), mpca.transform(swapped)))
        .isLessThan(1e-12);
  }

  @Test
  void anAbsentLabelIsMissingOnRequest() {
    CpModel cp = Cp.ofRank(2).fit(DATA);
    Fixtures.assertRefused(() -> cp.transform(lackingTheFirstDay()), "'1'", "--missing impute");
    assertThat(
            Fixtures.relativeDistance(
                cp.transform(DATA),
                cp.transformWithMissing(lackingTheFirstDay(), null, Fixtures.CPU)))
        .isLessThan(1e-6);
    assertThat(
            Fixtures.relativeDistance(DATA, Mpca.ofRanks(2).fit(DATA).impute(lackingTheFirstDay())))
        .isLessThan(1e-6);
    Fixtures.assertRefused(
        () -> Cp.ofRank(2).fit(lackingTheFirstDay()).transform(DATA),
        "'1', which the training data lacked");
  }

  @Test
  void inSparseDataItIsZero() {
    CpModel cp = Cp.ofRank(2).fit(DATA);
    Tensor entry =
        Tensor.ofCoordinates(new int[][] {{0}, {0}, {0}}, new double[] {5}, 1, 1, 1)
            .withLabels(
                List.of(
                    SITES,
                    new AxisLabels("dose", List.of("3")),
                    new AxisLabels("day", List.of("2"))));
    double[] whole = new double[16];
    whole[2 * 4 + 1] = 5;
    assertThat(
            Fixtures.relativeDistance(
                cp.transform(Tensor.wrap(whole, 1, 4, 4)), cp.transform(entry)))
        .isLessThan(1e-12);
  }
}
