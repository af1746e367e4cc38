package dev.modewise.optim;

import static dev.modewise.optim.SmallProblems.SIZE;
import static dev.modewise.optim.SmallProblems.nearness;
import static dev.modewise.optim.SmallProblems.symmetric;
import static dev.modewise.optim.SmallProblems.trace;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

/** What the paper's theorems promise. */
class SolverTheoryTest {
  @Property(seed = "4", tries = 60)
  void thePotentialNeverRisesUnderTheTheoremsConstants(
      @ForAll Variant variant,
      @ForAll @IntRange(max = 1000) int seed,
      @ForAll boolean freeLastBlock,
      @ForAll @IntRange(max = 3) int kind) {
    Assume.that(variant != Variant.STOCHASTIC);
    Random random = new Random(seed);
    int[] sizes = {6, 4, 3};
    Matrix hessian = Matrix.gaussian(13, 13, random).symmetricPart();
    Function<double[][], double[]> pull =
        x ->
            hessian
                .times(
                    new Matrix(13, 1, Arrays.stream(x).flatMapToDouble(Arrays::stream).toArray()))
                .values();
    Objective objective =
        Objective.of(
            x ->
                Vectors.dot(
                        Arrays.stream(x).flatMapToDouble(Arrays::stream).toArray(), pull.apply(x))
                    / 2,
            (x, block) ->
                Arrays.copyOfRange(
                    pull.apply(x),
                    Arrays.stream(sizes, 0, block).sum(),
                    Arrays.stream(sizes, 0, block + 1).sum()));
    IntFunction<LinearMap> map =
        columns ->
            LinearMap.of(
                Stream.generate(() -> Matrix.gaussian(1, columns, random).values())
                    .limit(3)
                    .toArray(double[][]::new));
    Block first = Block.on(Manifold.stiefel(3, 2)).coupledBy(map.apply(6));
    Block second = Block.on(Manifold.spheres(2, 2)).coupledBy(map.apply(4));
    if (variant != Variant.LINE_SEARCH) {
      first =
          first.penalizedBy(
              List.of(
                      Penalty.l1(0.3),
                      Penalty.lq(0.3, 0.5),
                      Penalty.cappedLq(0.3, 0.5, 4),
                      Penalty.groupNorm(0.3, 2))
                  .get(kind));
      second = second.within(kind % 2 == 0 ? ConvexSet.nonNegative() : ConvexSet.box(-0.9, 0.9));
    }
    Block last =
        Block.on(freeLastBlock ? Manifold.euclidean(3) : Manifold.sphere(3))
            .coupledBy(LinearMap.identity());
    double lipschitz = Math.sqrt(Lapack.eigen(hessian.times(hessian), 1).values()[0]);
    Solution solution =
        variant
            .solver()
            .withLipschitz(lipschitz)
            .withSlackWeight(1 + kind * kind)
            .withSeed(seed)
            .withIterations(60)
            .solve(Problem.of(objective, first, second, last).withRightHandSide(1, 0, -1));
    assertThat(solution.restarts()).isEmpty();
    assertThat(solution.history()).hasSize(60);
    for (int k = 1; k < 60; k++) {
      assertThat(solution.history().get(k).objective())
          .isLessThanOrEqualTo(solution.history().get(k - 1).objective() + 1e-10);
    }
  }

  @Property(seed = "5", tries = 20)
  void residualsAgreeWithTheirDefinitions(@ForAll @IntRange(min = 1, max = 15) int iterations) {
    double[][] targets = {{1, 2, -1}, {0.1, -2, 0.05}, {1, 0, 1}};
    Solution solution =
        Solver.linearized()
            .withIterations(iterations)
            .withSeed(iterations)
            .solve(
                Problem.of(
                        nearness(targets),
                        Block.on(Manifold.sphere(3)).coupledBy(LinearMap.scaling(2)),
                        Block.on(Manifold.euclidean(3))
                            .penalizedBy(Penalty.l1(0.7))
                            .coupledBy(LinearMap.identity()),
                        Block.on(Manifold.euclidean(3)).coupledBy(LinearMap.identity()))
                    .withRightHandSide(1, 1, 1));
    double[] x = solution.point(0);
    double[] y = solution.point(1);
    double[] z = solution.point(2);
    double[] lambda = solution.multiplier();
    double[] onSphere = Vectors.plus(Vectors.plus(x, -1, targets[0]), -2, lambda);
    double[] pull = Vectors.plus(Vectors.plus(y, -1, targets[1]), -1, lambda);
    double sparse =
        Vectors.norm(
            IntStream.range(0, 3)
                .mapToDouble(
                    i ->
                        y[i] != 0
                            ? pull[i] + 0.7 * Math.signum(y[i])
                            : Math.max(0, Math.abs(pull[i]) - 0.7))
                .toArray());
    assertThat(solution.residuals().freeBlock())
        .isCloseTo(Vectors.distance(Vectors.plus(z, -1, targets[2]), lambda), within(1e-12));
    assertThat(solution.residuals().feasibility())
        .isCloseTo(
            Vectors.distance(Vectors.plus(Vectors.plus(y, 1, z), 2, x), new double[] {1, 1, 1}),
            within(1e-12));
    assertThat(solution.residuals().blocks())
        .isCloseTo(
            Math.max(sparse, Vectors.norm(Vectors.plus(onSphere, -Vectors.dot(onSphere, x), x))),
            within(1e-8));
  }

  @Test
  void theStochasticResidualFallsWithTheBatchSize() {
    Problem problem = Problem.of(trace(symmetric(1), 2), Block.on(Manifold.stiefel(SIZE, 2)));
    IntToDoubleFunction residual =
        batch ->
            IntStream.range(0, 8)
                .mapToDouble(
                    seed ->
                        Solver.stochastic(batch)
                            .withSeed(seed)
                            .withIterations(300)
                            .solve(problem)
                            .residuals()
                            .blocks())
                .average()
                .orElseThrow();
    assertThat(residual.applyAsDouble(100) / residual.applyAsDouble(10_000)).isBetween(5.0, 20.0);
  }

  @Test
  void aValidBetaStaysValidWhileTheSlackIsRecentred() {
    Problem problem =
        Problem.of(
                nearness(new double[2]),
                Block.on(Manifold.euclidean(2))
                    .coupledBy(LinearMap.of(new double[][] {{0.2, 0.2}})))
            .withRightHandSide(1);
    assertThat(Solver.linearized().withLipschitz(1).withBeta(3.1).solve(problem).point(0))
        .containsExactly(new double[] {2.5, 2.5}, within(1e-5));
  }

  @Test
  void constantsFollowTheTheoremsAndOverridesAreFlagged() {
    Problem problem =
        Problem.of(
            nearness(new double[] {1, 2}),
            Block.on(Manifold.sphere(2)).penalizedBy(Penalty.l1(0.1)));
    Solver solver = Solver.exact().withLipschitz(1).withIterations(1);
    Solution solution = solver.solve(problem);
    assertThat(new double[] {solution.beta(), solution.gamma(), solution.proximalWeight()})
        .containsExactly(new double[] {3, 4.0 / 13, 2.02}, within(1e-12));
    assertThat(solver.withBeta(2.8).solve(problem).warnings())
        .singleElement()
        .asString()
        .contains("beta", "2.86");
    assertThat(solver.withGamma(0.34).solve(problem).warnings())
        .singleElement()
        .asString()
        .contains("between 0.2857 and 0.3333");
    assertThat(solver.withProximalWeight(1).solve(problem).warnings())
        .singleElement()
        .asString()
        .contains("above 2");
    assertThat(
            Solver.linearized()
                .solve(Problem.of(trace(symmetric(1), 1), Block.on(Manifold.sphere(SIZE))))
                .lipschitz())
        .isBetween(2.0, 3.01);
  }
}
