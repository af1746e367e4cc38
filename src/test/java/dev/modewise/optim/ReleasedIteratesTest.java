package dev.modewise.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.random.RandomGenerator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The paper's algorithms keep their steps. The figures are release 0.2.0's, far from convergence.
 */
class ReleasedIteratesTest {
  private record WithoutNoise(Objective exact) implements SampledObjective {
    @Override
    public double value(double[][] x) {
      return exact.value(x);
    }

    @Override
    public double[] gradient(double[][] x, int block) {
      return exact.gradient(x, block);
    }

    @Override
    public double sampleValue(double[][] x, int batchSize, RandomGenerator random) {
      return value(x);
    }

    @Override
    public double[] sampleGradient(double[][] x, int block, int batchSize, RandomGenerator random) {
      return gradient(x, block);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "EXACT, 0.997268870275, -0.038700769448, 0.507016535221",
    "LINEARIZED, 0.997408603730, -0.038266389250, 0.527170822427",
    "JACOBI, 0.992880109670, -0.060271017088, 0.543698584963",
    "LINE_SEARCH, 0.996636719186, -0.040601936370, 0.497652284376",
    "STOCHASTIC, 0.997756682190, -0.036662776175, 0.565017408886",
  })
  void theThirtiethIterateIsUnchanged(
      Variant variant, double first, double last, double multiplier) {
    Problem problem =
        Problem.of(
            new WithoutNoise(new Formula("x1*x4+(x3-1)^2+3*x2^2")),
            Block.on(Manifold.sphere(2)).coupledBy(LinearMap.identity()),
            Block.on(Manifold.euclidean(2)).coupledBy(LinearMap.scaling(-2)));
    Solution solution = variant.solver().withIterations(30).solve(problem);
    assertThat(new double[] {solution.point(0)[0], solution.point(1)[1], solution.multiplier()[0]})
        .containsExactly(new double[] {first, last, multiplier}, within(1e-9));
  }
}
