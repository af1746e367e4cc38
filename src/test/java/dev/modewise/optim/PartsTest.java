package dev.modewise.optim;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.optim.FlatProblems.flat;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each manifold, set and penalty, on a problem whose answer has a closed form. */
class PartsTest {
  private static final Objective ZERO =
      Objective.of(x -> 0, (x, block) -> new double[x[block].length]);

  private static Objective distanceTo(double... target) {
    return Objective.of(
        x -> Math.pow(Vectors.distance(x[0], target), 2) / 2,
        (x, block) -> Vectors.plus(x[0], -1, target));
  }

  private static Block free(int size) {
    return Block.on(Manifold.euclidean(size));
  }

  private static LinearMap differences(int size) {
    double[][] rows = new double[size - 1][size];
    for (int i = 0; i + 1 < size; i++) {
      rows[i][i] = -1;
      rows[i][i + 1] = 1;
    }
    return LinearMap.of(rows);
  }

  private static Solution converged(Solver solver, Problem problem) {
    Solution solution = solver.solve(problem);
    assertThat(solution.warnings()).isEmpty();
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    return solution;
  }

  private static void assertNearest(Block block, double[] target, double... answer) {
    for (Solver solver : List.of(Solver.adaptive(), Solver.linearized())) {
      assertThat(converged(solver, Problem.of(distanceTo(target), block)).point(0))
          .containsExactly(answer, within(2e-5));
    }
  }

  @Test
  void sets() {
    assertNearest(
        free(4).within(ConvexSet.simplex()), new double[] {1, 0.6, -3, 0.1}, 0.7, 0.3, 0, 0);
    assertNearest(free(2).within(ConvexSet.simplex(4)), new double[] {1, 0}, 2.5, 1.5);
    assertNearest(free(2).within(ConvexSet.ball(5)), new double[] {6, 8}, 3, 4);
    assertNearest(free(2).within(ConvexSet.ball(50)), new double[] {6, 8}, 6, 8);
    assertThat(ConvexSet.simplex().project(new double[] {1e20, 1e20, 0}))
        .containsExactly(0.5, 0.5, 0);
  }

  /** The matrix {3, 2; 2, 3} has the singular values 5 and 1, along (1, 1) and (1, -1). */
  @Test
  void penalties() {
    assertNearest(
        free(3).penalizedBy(Penalty.weightedL1(0, 1, 5)), new double[] {2, -2, 2}, 2, -1, 0);
    assertNearest(
        free(6).penalizedBy(Penalty.nuclear(2, 2, 3)),
        new double[] {3, 2, 0, 2, 3, 0},
        1.5,
        1.5,
        0,
        1.5,
        1.5,
        0);
  }

  @Test
  void manifolds() {
    assertNearest(
        Block.on(Manifold.fixedRank(2, 3, 1)),
        new double[] {3, 2, 0, 2, 3, 0},
        2.5,
        2.5,
        0,
        2.5,
        2.5,
        0);
    assertNearest(
        Block.on(Manifold.rotations(3)),
        new double[] {3, 0, 0, 0, -2, 0, 0, 0, 1},
        1,
        0,
        0,
        0,
        -1,
        0,
        0,
        0,
        -1);
    assertNearest(Block.on(Manifold.positiveDefinite(2)), new double[] {3, 3, 1, 3}, 3, 2, 2, 3);
  }

  /** Total variation moves each of two plateaus towards the other by the weight over its length. */
  @Test
  void aPenaltyOnAMap() {
    Block steps = free(5).penalizedBy(Penalty.l1(0.6), differences(5));
    double[] signal = {1.1, 0.9, 4.1, 3.9, 4};
    assertNearest(steps, signal, 1.3, 1.3, 3.8, 3.8, 3.8);
    assertNearest(steps.penalizedBy(Penalty.l1(2)), signal, 0, 0, 1.8, 1.8, 1.8);
  }

  @Test
  @Tag("slow")
  void recoversStepsFromFewMeasurementsWithNoSmoothTerm() {
    double[] truth = IntStream.range(0, 60).mapToDouble(i -> Math.floor(i / 20.0)).toArray();
    LinearMap measure = new LinearMaps.Dense(Matrix.gaussian(25, 60, new Random(0)));
    Block block =
        flat(new double[60]).penalizedBy(Penalty.l1(1), differences(60)).coupledBy(measure);
    Solution solution =
        converged(
            Solver.adaptive(), Problem.of(ZERO, block).withRightHandSide(measure.apply(truth)));
    assertThat(solution.point(0)).containsExactly(truth, within(1e-5));
  }

  /** A start at zero tells the solver nothing of the variables' units. */
  @ParameterizedTest
  @ValueSource(doubles = {1e-6, 1e6})
  void findsTheSparsestSolutionInAnyUnits(double unit) {
    double[] truth = new double[30];
    truth[3] = unit;
    truth[20] = -2 * unit;
    LinearMap measure = new LinearMaps.Dense(Matrix.gaussian(15, 30, new Random(0)));
    Block block = flat(new double[30]).penalizedBy(Penalty.l1(1)).coupledBy(measure);
    Problem problem = Problem.of(ZERO, block).withRightHandSide(measure.apply(truth));
    assertThat(converged(Solver.adaptive(), problem).point(0))
        .containsExactly(truth, within(1e-5 * unit));
  }

  /** Robust PCA: the nuclear norm and ℓ1 share out a matrix between two blocks. */
  @Test
  @Tag("slow")
  void separatesALowRankFromSparseErrors() {
    Random random = new Random(0);
    Matrix truth = Matrix.gaussian(30, 2, random).times(Matrix.gaussian(2, 30, random));
    Matrix seen = truth.map(entry -> entry + (random.nextDouble() < 0.03 ? 10 : 0));
    Block part = flat(new double[900]).coupledBy(LinearMap.identity());
    Problem problem =
        Problem.of(
            ZERO,
            part.penalizedBy(Penalty.nuclear(1, 30, 30)),
            part.penalizedBy(Penalty.l1(1.5 / Math.sqrt(30))));
    Solution solution = converged(Solver.adaptive(), problem.withRightHandSide(seen.values()));
    assertThat(solution.point(0)).containsExactly(truth.values(), within(1e-4));
    assertThat(solution.point(0)).isEqualTo(solution.copy(0));
  }

  @ParameterizedTest
  @ValueSource(doubles = {1e-4, 1e4})
  void noEigenvalueCollapsesOnTheWayToAMatrixInOtherUnits(double unit) {
    Matrix factor = Matrix.gaussian(30, 8, new Random(0));
    double[] target = Vectors.scaled(unit / 30, factor.transposeTimes(factor).values());
    Problem problem = Problem.of(distanceTo(target), Block.on(Manifold.positiveDefinite(8)));
    assertThat(converged(Solver.adaptive(), problem).point(0))
        .containsExactly(target, within(1e-6 * unit));
  }

  @Test
  void saysThatNoDefiniteMatrixIsNearestToAnIndefiniteOne() {
    Problem problem = Problem.of(distanceTo(1, 2, 2, 1), Block.on(Manifold.positiveDefinite(2)));
    Solution solution = Solver.adaptive().withIterations(500).solve(problem);
    assertThat(solution.stopReason()).isNotEqualTo(StopReason.CONVERGED);
    assertThat(solution.warnings()).anyMatch(warning -> warning.contains("nearly singular"));
  }

  @Test
  void partsOfOnesOwn() {
    Manifold circleOfRadiusFive =
        new Manifold() {
          @Override
          public int size() {
            return 2;
          }

          @Override
          public double[] project(double[] target) {
            return Vectors.scaled(5 / Vectors.norm(target), target);
          }

          @Override
          public double[] tangent(double[] point, double[] direction) {
            return Vectors.plus(direction, -Vectors.dot(point, direction) / 25, point);
          }
        };
    Penalty ridge =
        new Penalty() {
          @Override
          public double value(double[] point) {
            return Vectors.dot(point, point) / 2;
          }

          @Override
          public double[] prox(double[] target, double step) {
            return Vectors.scaled(1 / (1 + step), target);
          }
        };
    ConvexSet leftOfOne = target -> new double[] {Math.min(1, target[0]), target[1]};
    double[] target = {6, 8};
    assertNearest(Block.on(circleOfRadiusFive), target, 3, 4);
    assertNearest(free(2).penalizedBy(ridge), target, 3, 4);
    assertNearest(free(2).within(leftOfOne), target, 1, 8);
    assertNearest(free(2).within(leftOfOne).penalizedBy(ridge), target, 1, 4);
    assertNearest(
        Block.on(circleOfRadiusFive).within(leftOfOne).startingAt(0, 5), target, 1, Math.sqrt(24));
  }

  @Test
  void refusesPartsThatDoNotFit() {
    assertRefused(() -> Manifold.fixedRank(3, 2, 3), "rank");
    assertRefused(() -> Manifold.rotations(0), "size");
    assertRefused(() -> ConvexSet.ball(0), "radius");
    assertRefused(() -> Penalty.weightedL1(1, -1), "Weight 1");
    Solver solver = Solver.adaptive();
    assertRefused(
        () -> solver.solve(Problem.of(ZERO, free(3).penalizedBy(Penalty.weightedL1(1, 1)))),
        "2 weights");
    assertRefused(
        () -> solver.solve(Problem.of(ZERO, free(5).penalizedBy(Penalty.nuclear(1, 2, 2)))),
        "2 x 2");
    assertRefused(
        () -> solver.solve(Problem.of(ZERO, free(5).penalizedBy(Penalty.l1(1), differences(4)))),
        "4 columns");
  }
}
