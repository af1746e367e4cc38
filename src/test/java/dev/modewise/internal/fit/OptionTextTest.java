package dev.modewise.internal.fit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.internal.sparsempca.LqPenalty;
import dev.modewise.internal.sparsempca.SparseOptions;
import dev.modewise.internal.tucker.DenseOptions;
import org.junit.jupiter.api.Test;

class OptionTextTest {
  @Test
  void optionsKeepTheKeysThatFilesHaveAlwaysHad() {
    SparseOptions options = SparseOptions.of(RankChoice.of(3, 2));
    options =
        options
            .withPreset(SparseOptions.Preset.PAPER)
            .withFactors(options.factors().withPenalty(new LqPenalty(0.5, 1)).withSlackWeight(2.0))
            .withCores(options.cores().withDensity(0.25));
    assertThat(OptionText.of(options, RunOptions.defaults().withStoppingTolerance(0.1)))
        .hasToString(
            "{alpha2=0.5, center=false, core_density=0.25, mu=2.0, precision=float64, preset=paper, q=1.0, rank=[3, 2], seed=0, tol=0.1}");
    assertThat(
            OptionText.of(
                DenseOptions.tucker(RankChoice.byErrorBound(0.1))
                    .withAlgorithm(DenseOptions.Algorithm.ST_HOSVD),
                RunOptions.defaults()))
        .hasToString(
            "{algorithm=st-hosvd, center=false, precision=float64, seed=0, tolerance=0.1}");
  }
}
