package dev.modewise.optim;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.largestDifference;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.StopReason;
import dev.modewise.internal.backend.cpu.Lapack;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.math.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.Assume;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SolverTest {
  private static final int SIZE = 7;

  /** A symmetric matrix with eigenvalues 1, 2, ..., SIZE, over SIZE. */
  private static Matrix symmetric(long seed) {
    Matrix basis = Lapack.polar(Matrix.gaussian(SIZE, SIZE, new Random(seed)));
    return basis
        .scaleColumns(
            IntStream.rangeClosed(1, SIZE).mapToDouble(value -> value / (double) SIZE).toArray())
        .times(basis.transpose());
  }

  /** Minus the trace of X^T A X for block 0. */
  private static Objective trace(Matrix a, int columns) {
    Function<double[][], double[]> pull = x -> a.times(new Matrix(SIZE, columns, x[0])).values();
    return noisy(
        Objective.of(
            x -> -Vectors.dot(x[0], pull.apply(x)),
            (x, block) -> Vectors.scaled(-2, pull.apply(x))));
  }

  /** Half the squared distance of each block from a target. */
  private static Objective nearness(double[]... targets) {
    return noisy(
        Objective.of(
            x ->
                IntStream.range(0, x.length)
                    .mapToDouble(i -> Math.pow(Vectors.distance(x[i], targets[i]), 2) / 2)
                    .sum(),
            (x, block) -> Vectors.plus(x[block], -1, targets[block])));
  }

  /** Adds noise of the size that a batch of unit variance would have. */
  private static SampledObjective noisy(Objective exact) {
    return new SampledObjective() {
      @Override
      public double value(double[][] x) {
        return exact.value(x);
      }

      @Override
      public double[] gradient(double[][] x, int block) {
        return exact.gradient(x, block);
      }

      @Override
      public double sampleValue(double[][] x, int batch, RandomGenerator random) {
        return exact.value(x);
      }

      @Override
      public double[] sampleGradient(double[][] x, int block, int batch, RandomGenerator random) {
        return Arrays.stream(exact.gradient(x, block))
            .map(value -> value + random.nextGaussian() / Math.sqrt(batch))
            .toArray();
      }
    };
  }

  enum Variant {
    EXACT,
    LINEARIZED,
    JACOBI,
    LINE_SEARCH,
    STOCHASTIC;

    Solver solver() {
      return switch (this) {
        case EXACT -> Solver.exact();
        case LINEARIZED -> Solver.linearized();
        case JACOBI -> Solver.linearized().withJacobiOrder(2);
        case LINE_SEARCH -> Solver.lineSearch();
        case STOCHASTIC ->
            Solver.stochastic(Integer.MAX_VALUE).withIterations(3000).withTolerance(1e-4);
      };
    }

    Solution solve(Problem problem) {
      Solution solution = solver().solve(problem);
      assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
      assertThat(solution.warnings()).isEmpty();
      return solution;
    }

    double accuracy() {
      return this == STOCHASTIC ? 1e-3 : 1e-5;
    }
  }

  @ParameterizedTest
  @EnumSource
  void findsLeadingEigenvectors(Variant variant) {
    for (Manifold manifold :
        List.of(
            Manifold.stiefel(SIZE, 2),
            Manifold.stiefelWithQr(SIZE, 2),
            Manifold.grassmann(SIZE, 2))) {
      assertThat(variant.solve(Problem.of(trace(symmetric(1), 2), Block.on(manifold))).objective())
          .isCloseTo(-13.0 / 7, within(variant.accuracy()));
    }
  }

  @ParameterizedTest
  @EnumSource
  void solvesProcrustes(Variant variant) {
    Matrix target = Matrix.gaussian(SIZE, 3, new Random(2));
    Solution solution =
        variant.solve(Problem.of(nearness(target.values()), Block.on(Manifold.stiefel(SIZE, 3))));
    assertThat(largestDifference(Lapack.polar(target).values(), solution.point(0)))
        .isLessThan(variant.accuracy());
  }

  @ParameterizedTest
  @EnumSource
  void solvesCoupledProblemsWithAndWithoutAFreeBlock(Variant variant) {
    // With y = b - x, the best x is the direction of p + b - q.
    Block sphere = Block.on(Manifold.sphere(2)).coupledBy(LinearMap.identity());
    Solution free =
        variant.solve(
            Problem.of(
                    nearness(new double[] {1, 2}, new double[] {0, -1}),
                    sphere,
                    Block.on(Manifold.euclidean(2)).coupledBy(LinearMap.identity()))
                .withRightHandSide(2, 1));
    assertThat(free.point(0)).containsExactly(new double[] {0.6, 0.8}, within(variant.accuracy()));
    assertThat(free.multiplier())
        .containsExactly(new double[] {1.4, 1.2}, within(variant.accuracy()));
    // The circle where the plane z = 0.6 meets the sphere has radius 0.8.
    Solution slack =
        variant.solve(
            Problem.of(
                    nearness(new double[] {3, 4, -1}),
                    Block.on(Manifold.sphere(3))
                        .coupledBy(LinearMap.of(new double[][] {{0, 0, 1}})))
                .withRightHandSide(0.6));
    assertThat(slack.point(0))
        .containsExactly(new double[] {0.48, 0.64, 0.6}, within(variant.accuracy()));
  }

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
  void aSteepObjectiveIsNotCalledStationaryEarly() {
    Objective steep =
        Objective.of(
            x -> 5e7 * Math.pow(x[0][0] - 1, 2), (x, block) -> new double[] {1e8 * (x[0][0] - 1)});
    Solution solution =
        Solver.linearized()
            .withLipschitz(4e8)
            .solve(
                Problem.of(
                    steep,
                    Block.on(Manifold.euclidean(1)).within(ConvexSet.nonNegative()).startingAt(3)));
    assertThat(solution.residuals().blocks())
        .isEqualTo(Math.abs(1e8 * (solution.point(0)[0] - 1)))
        .isLessThan(1e-6);
  }

  @Test
  void splitsAPenaltyOffAManifold() {
    // On the sphere, the answer is the soft-thresholded target, normalised.
    Solution solution =
        Solver.linearized()
            .solve(
                Problem.of(
                    nearness(new double[] {4, -5, 0.5}),
                    Block.on(Manifold.sphere(3)).penalizedBy(Penalty.l1(1))));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(solution.point(0)).containsExactly(new double[] {0.6, -0.8, 0}, within(1e-5));
    assertThat(solution.copy(0)[2]).isZero();
    assertThat(solution.restarts()).isNotEmpty();
  }

  @Property(seed = "6", tries = 100, edgeCases = EdgeCasesMode.NONE)
  void everyJointProximalMapBeatsAGrid(
      @ForAll @IntRange(max = 4) int penalty,
      @ForAll @IntRange(max = 2) int set,
      @ForAll boolean sphere,
      @ForAll @IntRange(max = 1000) int seed) {
    Block block = Block.on(sphere ? Manifold.sphere(2) : Manifold.euclidean(2));
    block =
        set == 0
            ? block
            : block.within(set == 1 ? ConvexSet.nonNegative() : ConvexSet.box(0.25, 1));
    block =
        penalty == 0
            ? block
            : block.penalizedBy(
                List.of(
                        Penalty.l1(0.5),
                        Penalty.lq(0.5, 0.3),
                        Penalty.cappedLq(0.5, 0.5, 1.5),
                        Penalty.groupNorm(0.5, 2))
                    .get(penalty - 1));
    double[] target = Matrix.gaussian(2, 1, new Random(seed)).values();
    for (Domain domain : Domain.of(block)) {
      ToDoubleFunction<double[]> cost =
          x -> Math.pow(Vectors.distance(x, target), 2) / 2 + 0.8 * domain.penaltyAt(x);
      double least =
          IntStream.range(0, 121 * 121)
              .mapToObj(
                  i ->
                      domain
                          .manifold()
                          .project(new double[] {(i / 121 - 60) / 20.0, (i % 121 - 60) / 20.0}))
              .filter(x -> domain.set() == null || Arrays.equals(domain.set().project(x), x))
              .mapToDouble(cost)
              .min()
              .orElseThrow();
      assertThat(cost.applyAsDouble(domain.prox(target, 0.8))).isLessThanOrEqualTo(least + 1e-12);
    }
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

  @ParameterizedTest
  @EnumSource
  void anObjectiveThatReturnsNanIsANamedFailure(Variant variant) {
    Solution solution =
        variant
            .solver()
            .solve(
                Problem.of(
                    noisy(Objective.of(x -> Double.NaN, (x, block) -> new double[2])),
                    Block.on(Manifold.sphere(2))));
    assertThat(solution.stopReason()).isEqualTo(StopReason.NOT_FINITE);
    assertThat(solution.warnings().get(0)).contains("objective's value", "NaN");
  }

  @Test
  void refusesByNameWhatItCannotSolve() {
    Objective objective = nearness(new double[2]);
    Block block = Block.on(Manifold.sphere(2));
    assertRefused(
        () -> Solver.lineSearch().solve(Problem.of(objective, block.penalizedBy(Penalty.l1(1)))),
        "line search",
        "penalty of block 0");
    assertRefused(
        () ->
            Solver.exact()
                .solve(
                    Problem.of(
                        objective,
                        Block.on(Manifold.grassmann(2, 1)).within(ConvexSet.nonNegative()))),
        "Grassmann");
    assertRefused(() -> Solver.exact().withJacobiOrder(2), "Jacobi");
    assertRefused(
        () ->
            Solver.exact()
                .solve(
                    Problem.of(
                        objective,
                        block.coupledBy(LinearMap.of(x -> x, y -> Vectors.scaled(2, y))))),
        "transpose");
    assertRefused(
        () ->
            Solver.exact()
                .solve(
                    Problem.of(objective, block.coupledBy(LinearMap.identity()))
                        .withRightHandSide(1)),
        "2 values");
    assertRefused(
        () ->
            Solver.exact().solve(Problem.of(Objective.of(x -> 0, (x, i) -> new double[3]), block)),
        "3 entries");
  }

  @Test
  void theGradientCheckerTellsRightFromWrong() {
    Objective half =
        Objective.of(
            x -> Math.pow(x[0][0], 3) + x[1][0] * x[1][1],
            (x, block) ->
                block == 0
                    ? new double[] {3 * x[0][0] * x[0][0]}
                    : new double[] {x[1][1], -x[1][0]});
    double[] errors =
        Problem.of(half, Block.on(Manifold.euclidean(1)), Block.on(Manifold.sphere(2)))
            .checkGradient(1);
    assertThat(errors[0]).isLessThan(1e-7);
    assertThat(errors[1]).isGreaterThan(1e-2);
  }
}
