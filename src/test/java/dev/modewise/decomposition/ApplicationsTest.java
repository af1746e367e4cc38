package dev.modewise.decomposition;

import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.lowRank;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.optim.Solver;
import dev.modewise.tensor.Tensor;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ApplicationsTest {
  @Test
  void sparsePcaRecoversPlantedLoadings() {
    Matrix truth =
        Matrix.of(Planted.of(24, 2, 1, 0, 3).factors().get(0)).map(value -> Math.signum(value) / 2);
    Matrix samples =
        Matrix.of(gaussian(1, 300, 2))
            .scaleColumns(new double[] {3, 2})
            .times(truth.transpose())
            .plus(0.3, Matrix.of(gaussian(2, 300, 24)));
    SparsePca.Result result = SparsePca.of(2, 0.05).fit(samples.toTensor());
    Matrix loadings = Matrix.of(result.loadings());
    assertThat(result.solution().stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(loadings.nonZeros()).isEqualTo(8);
    assertThat(largestDifference(truth.map(Math::abs).values(), loadings.map(Math::abs).values()))
        .isLessThan(0.03);
    assertThat(loadings.orthonormalityDefect().norm()).isLessThan(1e-12);
    assertThat(result.explainedVariance())
        .isCloseTo(Mpca.ofRanks(2).fit(samples.toTensor()).explainedVariance(), within(0.002));
  }

  @Test
  void sparsePcaRunsTheGivenSolver() {
    Solver brief = Solver.linearized().withLipschitz(2).withIterations(3).withTolerance(0);
    SparsePca.Result result = SparsePca.of(2, 0.01).withSolver(brief).fit(gaussian(1, 50, 6));
    assertThat(result.solution().history()).hasSize(3);
  }

  @Test
  void rankOneWorksAtAHighOrder() {
    Matrix vectors = Matrix.of(gaussian(1, 30, 5));
    RankOne.Result result =
        RankOne.ofBatchSize(3000)
            .withIterations(40)
            .fit(
                new long[] {30, 30, 30, 30, 30},
                index ->
                    -IntStream.range(0, 5)
                        .mapToDouble(mode -> vectors.get((int) index[mode], mode))
                        .reduce(1, (a, b) -> a * b));
    assertThat(result.weight())
        .isCloseTo(
            IntStream.range(0, 5)
                .mapToDouble(mode -> Vectors.norm(vectors.column(mode)))
                .reduce(1, (a, b) -> a * b),
            withinPercentage(20));
  }

  @Test
  void rankOneFromSampledEntriesNearsTheExactOne() {
    Tensor tensor = lowRank(4, 2e-3, new long[] {20, 15, 18}, 1, 1, 1);
    TuckerModel exact = Tucker.ofRanks(1).fit(tensor);
    RankOne.Result result = RankOne.ofBatchSize(1500).fit(tensor);
    assertThat(result.weight()).isCloseTo(Math.abs(exact.core().get(0, 0, 0)), withinPercentage(6));
    for (int mode = 0; mode < 3; mode++) {
      assertThat(
              Math.abs(
                  Vectors.dot(
                      result.vectors().get(mode).toArray(), exact.factors().get(mode).toArray())))
          .isGreaterThan(0.98);
    }
  }
}
