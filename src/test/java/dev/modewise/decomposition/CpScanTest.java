package dev.modewise.decomposition;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.tensor.Tensor;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The rank that a scan suggests, and what it says of its range. */
class CpScanTest {
  private static CpModel scan(Tensor data, int lowest, int highest) {
    return Cp.ofScan(IntStream.rangeClosed(lowest, highest).toArray())
        .withExecution(Fixtures.CPU.withThreads(1))
        .fit(data);
  }

  private static int suggested(CpModel model) {
    return model.scan().orElseThrow().suggestedRank();
  }

  /** Four components, as Poisson counts or under noise of a fifth of each entry. */
  private static Tensor growingNoise(long seed, boolean counts) {
    Random random = PlantedCp.random(seed);
    PlantedCp planted = PlantedCp.of(PlantedCp.squaredUniform(random, 4, 20, 25, 15));
    return (counts ? planted.counted(5, random) : planted.withProportionalNoise(0.2, random))
        .data();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noiseThatGrowsWithTheSignalIsNoComponentWhereverTheRangeEnds(boolean counts) {
    Tensor data = growingNoise(1, counts);
    for (int highest : new int[] {4, 6}) {
      CpModel model = scan(data, 3, highest);
      assertThat(suggested(model)).isEqualTo(4);
      assertThat(model.scan().orElseThrow().reason()).contains("no more than", "noise");
      assertThat(model.warnings()).noneMatch(warning -> warning.contains("range"));
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void growingNoiseGetsItsRankNineTimesInTen(boolean counts) {
    assertThat(
            LongStream.range(0, 20)
                .filter(seed -> suggested(scan(growingNoise(seed, counts), 2, 7)) == 4))
        .hasSizeGreaterThanOrEqualTo(18);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aNoisySampleIsNoComponent(long seed) {
    Random random = PlantedCp.random(seed);
    PlantedCp planted = PlantedCp.of(PlantedCp.squaredUniform(random, 3, 18, 14, 22));
    CpModel model = scan(planted.withUnevenNoise(0.1, random).data(), 2, 5);
    assertThat(suggested(model)).isEqualTo(3);
    assertThat(model.scan().orElseThrow().reason()).contains("no more than", "noise");
    assertThat(model.warnings()).isEmpty();
  }

  @Test
  void notesARangeThatEndsTooEarlyOrStartsTooLate() {
    Tensor data = growingNoise(2, false);
    CpModel early = scan(data, 1, 3);
    assertThat(suggested(early)).isEqualTo(3);
    assertThat(early.warnings()).anyMatch(warning -> warning.contains("ends too early"));
    CpModel late = scan(data, 5, 6);
    assertThat(suggested(late)).isZero();
    assertThat(late.ranks()[0]).isEqualTo(5);
    assertThat(late.warnings()).anyMatch(warning -> warning.contains("starts too late"));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void suggestsNothingForPureNoise(int lowest) {
    CpModel model = scan(Fixtures.gaussian(lowest, 14, 12, 10), lowest, 4);
    assertThat(suggested(model)).isZero();
    assertThat(model.ranks()[0]).isEqualTo(lowest);
    assertThat(model.warnings()).anyMatch(warning -> warning.contains("No rank is suggested"));
  }

  @Test
  void tinyDataIsToldFromNoiseToo() {
    for (long seed = 1; seed <= 3; seed++) {
      Random random = PlantedCp.random(seed);
      PlantedCp planted = PlantedCp.of(PlantedCp.factors(random::nextGaussian, 2, 5, 4, 4));
      assertThat(suggested(scan(planted.withNoise(0.05, random).data(), 1, 4))).isEqualTo(2);
      assertThat(suggested(scan(Fixtures.gaussian(seed, 5, 4, 4), 1, 4))).isZero();
    }
  }

  @Test
  void sparseCountsAndOtherUnitsGetTheirRank() {
    Random random = PlantedCp.random(1);
    PlantedCp blocks = PlantedCp.sparseBlocks(1, 3, 8, 60, 50, 40);
    Tensor counts = PlantedCp.of(blocks.truth()).counted(60, random).data();
    assertThat(suggested(scan(Fixtures.sparse(counts), 1, 5))).isEqualTo(3);
    assertThat(suggested(scan(Fixtures.map(growingNoise(1, false), value -> 1e200 * value), 3, 5)))
        .isEqualTo(4);
  }
}
