package dev.modewise.optim;

import static dev.modewise.Fixtures.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AdaptiveSolverTest {
  /**
   * Compressed modes (Ozoliņš, Lai, Caflisch and Osher), with the best values that a splitting
   * method found.
   */
  @ParameterizedTest
  @CsvSource({"128, 4, 1.8847", "256, 4, 2.4894", "200, 20, 14.171"})
  @Tag("slow")
  void convergesOnCompressedModes(int size, int rank, double best) {
    double weight = Math.pow(size / 50.0, 2);
    UnaryOperator<double[]> gradient =
        x ->
            IntStream.range(0, x.length)
                .mapToDouble(
                    i ->
                        weight
                            * (2 * x[i]
                                - x[(i + rank) % x.length]
                                - x[(i + x.length - rank) % x.length]))
                .toArray();
    for (int seed = 0; seed < Integer.getInteger("modewise.test.seeds", 2); seed++) {
      AtomicInteger gradients = new AtomicInteger();
      Objective objective =
          Objective.of(
              x -> Vectors.dot(x[0], gradient.apply(x[0])) / 2,
              (x, block) -> {
                gradients.incrementAndGet();
                return gradient.apply(x[0]);
              });
      Solution solution =
          Solver.adaptive()
              .withSeed(seed)
              .solve(
                  Problem.of(
                      objective,
                      Block.on(Manifold.stiefel(size, rank)).penalizedBy(Penalty.l1(0.1))));
      System.out.printf(
          "Compressed modes %d x %d: %+.3f%% after %s gradients%n",
          size, rank, 100 * (solution.objective() / best - 1), gradients);
      assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
      assertThat(solution.objective()).isLessThan(1.0015 * best);
      assertThat(gradients.get()).isLessThanOrEqualTo(5000);
    }
  }

  private static Problem nearestWithSum(double[] a, double[] b) {
    double[][] targets = {a, b};
    Objective distance =
        Objective.of(
            x ->
                (Math.pow(Vectors.distance(x[0], a), 2) + Math.pow(Vectors.distance(x[1], b), 2))
                    / 2,
            (x, block) -> Vectors.plus(x[block], -1, targets[block]));
    return Problem.of(
        distance,
        Block.on(Manifold.sphere(2)).coupledBy(LinearMap.identity()),
        Block.on(Manifold.euclidean(2)).coupledBy(LinearMap.identity()));
  }

  /** With y = -x, the distance is least where x points along a - b. */
  @ParameterizedTest
  @ValueSource(doubles = {1, 1e-6})
  void meetsAConstraintEvenIfToldAFarTooSmallConstant(double lipschitz) {
    Solution solution =
        Solver.adaptive()
            .withLipschitz(lipschitz)
            .solve(nearestWithSum(new double[] {4, 5}, new double[] {1, 1}));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(solution.point(0)).containsExactly(new double[] {0.6, 0.8}, within(1e-5));
  }

  @Test
  void agreesWithTheProvenSolverOnHardPenalties() {
    Matrix factor = Matrix.gaussian(12, 12, new Random(0));
    Matrix gram = factor.transposeTimes(factor).map(value -> value / 40);
    Function<double[][], double[]> pull = x -> gram.times(new Matrix(12, 2, x[0])).values();
    Objective variance =
        Objective.of(
            x -> -Vectors.dot(x[0], pull.apply(x)),
            (x, block) -> Vectors.scaled(-2, pull.apply(x)));
    for (Penalty penalty : List.of(Penalty.l1(0.02), Penalty.l1(1), Penalty.lq(0.1, 0.5))) {
      Problem problem =
          Problem.of(
              variance,
              Block.on(Manifold.stiefel(12, 2))
                  .penalizedBy(penalty)
                  .startingAt(Lapack.eigen(gram, 2).vectors().values()));
      Solution adaptive = Solver.adaptive().solve(problem);
      assertThat(adaptive.stopReason()).isEqualTo(StopReason.CONVERGED);
      assertThat(adaptive.objective())
          .isLessThan(Solver.linearized().solve(problem).objective() + 0.05);
    }
  }

  @Test
  void namesAnObjectiveThatIsNotFiniteAndRefusesWeights() {
    Problem problem =
        Problem.of(Objective.of(x -> Double.NaN, (x, block) -> x[0]), Block.on(Manifold.sphere(3)));
    assertThat(Solver.adaptive().solve(problem).stopReason()).isEqualTo(StopReason.NOT_FINITE);
    assertRefused(() -> Solver.adaptive().withBeta(1).solve(problem), "Solver.linearized");
  }
}
