package dev.modewise.internal.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AssignmentTest {
  @Test
  void reachesTheSumThatBruteForceFinds() {
    Random random = new Random(1);
    for (int trial = 0; trial < 200; trial++) {
      int size = 1 + trial % 6;
      Matrix drawn = Matrix.gaussian(size, size, random);
      // Rounding makes ties.
      Matrix gains = trial % 5 == 0 ? drawn.map(Math::rint) : drawn;
      int[] rows = Assignment.best(gains);
      assertThat(rows).doesNotHaveDuplicates();
      assertThat(IntStream.range(0, size).mapToDouble(j -> gains.get(rows[j], j)).sum())
          .isCloseTo(bruteForce(gains, 0, 0), within(1e-12));
    }
  }

  private static double bruteForce(Matrix gains, int column, int usedRows) {
    return IntStream.range(0, gains.rows())
        .filter(row -> (usedRows & 1 << row) == 0)
        .mapToDouble(
            row -> gains.get(row, column) + bruteForce(gains, column + 1, usedRows | 1 << row))
        .max()
        .orElse(0);
  }
}
