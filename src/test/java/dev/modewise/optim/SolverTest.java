package dev.modewise.optim;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.optim.SmallProblems.SIZE;
import static dev.modewise.optim.SmallProblems.nearness;
import static dev.modewise.optim.SmallProblems.noisy;
import static dev.modewise.optim.SmallProblems.symmetric;
import static dev.modewise.optim.SmallProblems.trace;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SolverTest {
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
    assertRefused(
        () ->
            Solver.exact()
                .solve(
                    Problem.of(
                        objective, Block.on(Manifold.euclidean(2)).within(x -> new double[5]))),
        "5 entries");
    assertRefused(
        () -> block.penalizedBy(Penalty.l1(1)).penalizedBy(Penalty.l1(2)), "already has a penalty");
    assertRefused(() -> block.within(x -> x).within(x -> x), "already has a set");
    assertRefused(() -> Manifold.sphere(2).project(new double[4]), "4 entries");
    assertRefused(
        () -> ConvexSet.box(Double.POSITIVE_INFINITY, Double.POSITIVE_INFINITY), "no finite point");
    assertRefused(
        () -> Solver.exact().withIterations(1).solve(Problem.of(objective, block)).point(1),
        "no block 1");
  }

  @Test
  void projectsOnTheSphereFromAnyScale() {
    for (double scale : new double[] {1e-320, 1e-200, 1, 1e200}) {
      assertThat(Manifold.sphere(2).project(new double[] {-3 * scale, -4 * scale}))
          .containsExactly(new double[] {-0.6, -0.8}, within(1e-15));
    }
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
