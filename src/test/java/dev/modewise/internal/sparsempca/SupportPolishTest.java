package dev.modewise.internal.sparsempca;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Largest;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SupportPolishTest {
  /** With columns on separate rows, each one's best is its block's leading eigenvector. */
  @Test
  void nearsTheClosedFormOnSeparateRows() {
    Matrix gram = new Matrix(4, 4, new double[] {5, 2, 1, 0, 2, 2, 0, 1, 1, 0, 2, 1, 0, 1, 1, 2});
    Matrix polished =
        SupportPolish.of(
            new Matrix(4, 2, new double[] {0.6, 0, 0.8, 0, 0, 0.96, 0, 0.28}),
            Limit.ofTotal(4, 4, 2),
            gram::times);
    assertThat(Vectors.dot(polished.values(), gram.times(polished).values()))
        .isCloseTo(6 + 3, within(1e-3));
    assertThat(polished.nonZeros()).isEqualTo(4);
  }

  @Test
  void gainsAndKeepsZerosAndOrthonormality() {
    Random random = new Random(1);
    for (int trial = 0; trial < 10; trial++) {
      Matrix samples = Matrix.gaussian(8, 15, random);
      Matrix gram = samples.transposeTimes(samples);
      Matrix sparse = Lapack.polar(Matrix.gaussian(15, 4, random));
      Largest.keep(sparse.values(), 35);
      Matrix start = ExactFinish.onSupport(sparse).orElseThrow();
      Matrix polished =
          SupportPolish.of(
              start, Limit.ofTotal(start.nonZeros(), start.rows(), start.columns()), gram::times);
      assertThat(Vectors.dot(polished.values(), gram.times(polished).values()))
          .isGreaterThan(Vectors.dot(start.values(), gram.times(start).values()));
      assertThat(polished.orthonormalityDefect().norm()).isLessThan(1e-12);
      assertThat(IntStream.range(0, 60).filter(i -> start.values()[i] == 0))
          .allMatch(i -> polished.values()[i] == 0);
    }
  }
}
