package dev.modewise.decomposition;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** How often CP is wrong in silence, and how often it warns for nothing, on drawn problems. */
@Tag("slow")
class DrawnCpTest {
  private static final int PROBLEMS = 200;

  /** Set this property to draw other problems. */
  private static final long FIRST_SEED = Long.getLong("modewise.laws.seed", 0);

  /** A fit is right if each component's cosines to a true one's multiply to this. */
  private static final double RIGHT = 0.95;

  @Test
  void atMostOneHardProblemInAHundredIsWrongInSilence() {
    int right = 0;
    int rightButWarned = 0;
    List<String> silent = new ArrayList<>();
    for (long seed = FIRST_SEED; seed < FIRST_SEED + PROBLEMS; seed++) {
      DrawnCp drawn = DrawnCp.hard(seed);
      CpModel model = drawn.fit();
      if (drawn.planted().worstMatch(model) >= RIGHT) {
        right++;
        rightButWarned += model.warnings().isEmpty() ? 0 : 1;
      } else if (model.warnings().isEmpty()) {
        silent.add(seed + ": " + drawn.description());
      }
    }
    System.out.printf(
        "CP: %d right (%d of them with a warning), %d wrong with a warning, %d wrong in silence%n",
        right, rightButWarned, PROBLEMS - right - silent.size(), silent.size());
    assertThat(silent).hasSizeLessThanOrEqualTo(PROBLEMS / 100);
    // Many of these problems have no answer, but warnings must not stand in for those that do.
    assertThat(right).isGreaterThanOrEqualTo(PROBLEMS * 3 / 5);
  }

  @Test
  void atMostTwoWellPosedProblemsInAHundredGetAWarning() {
    List<String> warned = new ArrayList<>();
    for (long seed = FIRST_SEED; seed < FIRST_SEED + PROBLEMS; seed++) {
      DrawnCp drawn = DrawnCp.wellPosed(seed);
      CpModel model = drawn.fit();
      if (model.warnings().isEmpty()) {
        assertThat(drawn.planted().worstMatch(model)).as(drawn.description()).isGreaterThan(RIGHT);
      } else {
        warned.add(seed + ": " + drawn.description() + model.warnings());
      }
    }
    System.out.printf("CP: %d well-posed problems with a warning%n", warned.size());
    assertThat(warned).hasSizeLessThanOrEqualTo(PROBLEMS / 50);
  }

  @Test
  void sparseBlocksAreFittedExactly() {
    for (int[] kind : new int[][] {{5, 10, 1000}, {10, 6, 300}, {8, 5, 60}}) {
      int size = kind[2];
      assertThat(
              LongStream.range(FIRST_SEED, FIRST_SEED + 20)
                  .mapToObj(
                      seed ->
                          PlantedCp.sparseBlocks(seed, kind[0], kind[1], size, size + 1, size + 2))
                  .map(planted -> Cp.ofRank(kind[0]).fit(planted.data()).relativeError()))
          .allMatch(error -> error < 1e-6);
    }
  }
}
