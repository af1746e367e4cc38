package dev.modewise.optim;

import static dev.modewise.optim.FlatProblems.flat;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Outside;
import dev.modewise.StopReason;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Problems on which a solver is tempted to claim convergence at a wrong point. */
class HardProblemsTest {
  @SuppressWarnings("ArrayRecordComponent")
  private record Case(String formula, Block block, double... answer) {
    /** Fails the test if the objective is evaluated outside the block's set. */
    Problem problem(double gradientFactor) {
      Formula f = new Formula(formula);
      UnaryOperator<double[][]> inside =
          x -> {
            assertThat(block.set == null ? x[0] : block.set.project(x[0])).isEqualTo(x[0]);
            return x;
          };
      Problem problem =
          Problem.of(
              Objective.of(
                  x -> f.value(inside.apply(x)),
                  (x, i) -> Vectors.scaled(gradientFactor, f.gradient(inside.apply(x), i))),
              block);
      return block.map == null ? problem : problem.withRightHandSide(1);
    }

    @Override
    public String toString() {
      return formula;
    }
  }

  static Stream<Case> cases() {
    return Stream.of(
        new Case("x2+(100+(x1-170)^2)/(2*exp(2*x2))", flat(0, 0), 170, Math.log(10)),
        new Case("exp(20*x1)+(x1+1)^2+(x2-1)^2", flat(0.5, 0), -1, 1),
        new Case(
            "-log(x1)-2*log(x2)-3*log(x3)",
            flat(0.3, 0.3, 0.4)
                .within(ConvexSet.box(1e-9, 1))
                .coupledBy(LinearMap.of(new double[][] {{1, 1, 1}})),
            1 / 6.0,
            1 / 3.0,
            0.5),
        new Case(
            "-1e-8*" + Formula.sum(10, i -> i + "*x" + i + "^2"),
            Block.on(Manifold.sphere(10)).startingAt(1, 1, 1, 1, 1, 1, 1, 1, 1, 1),
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            1),
        new Case("x1-2*log(x1)+x2-5*log(x2)", flat(1, 1).within(ConvexSet.box(1e-6, 100)), 2, 5));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void findsTheAnswer(Case hard) {
    Solution solution = Solver.adaptive().solve(hard.problem(1));
    assertThat(solution.warnings()).isEmpty();
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(solution.point(0)).containsExactly(hard.answer, within(1e-6));
    assertThat(hard.problem(1).checkGradient(0)[0]).isLessThan(1e-6);
  }

  @ParameterizedTest
  @MethodSource("cases")
  void namesAWrongGradient(Case hard) {
    for (double factor : new double[] {-1, 0.5}) {
      for (Solver solver : List.of(Solver.adaptive(), Solver.linearized().withIterations(50))) {
        Solution solution = solver.solve(hard.problem(factor));
        assertThat(solution.warnings())
            .anyMatch(warning -> warning.startsWith("The gradient of block 0 disagrees"));
        if (solution.stopReason() == StopReason.CONVERGED) {
          assertThat(solution.point(0)).containsExactly(hard.answer, within(1e-4));
        }
      }
      assertThat(hard.problem(factor).checkGradient(0)[0]).isGreaterThan(1e-2);
    }
  }

  @ParameterizedTest
  @MethodSource("cases")
  @Tag("slow")
  void theProvenSolversClaimNoWrongAnswer(Case hard) {
    for (Solver solver : List.of(Solver.linearized(), Solver.exact().withIterations(500))) {
      Solution solution = solver.solve(hard.problem(1));
      assertThat(solution.stopReason()).isIn(StopReason.CONVERGED, StopReason.ITERATION_LIMIT);
      assertThat(
              Vectors.distance(solution.point(0), hard.answer) < 1e-3
                  || solution.stopReason() != StopReason.CONVERGED)
          .as("%s", solution)
          .isTrue();
    }
  }

  @Test
  void aProvenSolverIgnoresAPoleAtTheEdgeOfTheBox() {
    Solution solution = Solver.linearized().solve(cases().toList().get(4).problem(1));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(solution.point(0)).containsExactly(new double[] {2, 5}, within(1e-4));
  }

  @Test
  void noticesAMissingTermThatOnlyMattersAtTheEnd() {
    Formula whole = new Formula("1e3*(x1-100)^2+(x2-1)^2+x2");
    Solution solution =
        Solver.adaptive()
            .solve(
                Problem.of(
                    Objective.of(whole::value, new Formula("1e3*(x1-100)^2+(x2-1)^2")::gradient),
                    flat(1),
                    flat(3)));
    assertThat(solution.stopReason()).isEqualTo(StopReason.STALLED);
    assertThat(solution.warnings()).anyMatch(warning -> warning.contains("gradient of block 1"));
  }

  @Test
  void noticesAWrongGradientFromZeroInLargeUnits() {
    Formula logistic = new Formula("log(1+exp(-5e5*x1))+3*log(1+exp(4e5*x1))");
    Objective halved =
        Objective.of(
            logistic::value, (x, block) -> Vectors.scaled(0.5, logistic.gradient(x, block)));
    assertThat(Solver.adaptive().solve(Problem.of(halved, flat(0))).warnings())
        .anyMatch(warning -> warning.contains("gradient of block 0"));
    assertThat(Solver.adaptive().solve(Problem.of(logistic, flat(0))).warnings()).isEmpty();
  }

  @Test
  void checksAGradientInManyDimensions() {
    int size = 100_000;
    for (double factor : new double[] {2, 2.01}) {
      Objective f =
          Objective.of(
              x ->
                  IntStream.range(0, size)
                      .mapToDouble(i -> (x[0][i] - i) * (x[0][i] - i))
                      .reduce(0, Double::sum),
              (x, block) ->
                  IntStream.range(0, size).mapToDouble(i -> factor * (x[0][i] - i)).toArray());
      double error = Problem.of(f, Block.on(Manifold.euclidean(size))).checkGradient(0)[0];
      assertThat(error).isBetween(factor == 2 ? 0 : 1e-3, factor == 2 ? 1e-5 : 1);
    }
  }

  @Test
  void anExplicitToleranceBoundsTheResiduals() {
    Problem problem = cases().toList().get(2).problem(1);
    Solution loose = Solver.adaptive().withTolerance(1e-2).solve(problem);
    Solution tight = Solver.adaptive().withTolerance(1e-11).solve(problem);
    assertThat(List.of(loose.stopReason(), tight.stopReason())).containsOnly(StopReason.CONVERGED);
    assertThat(Math.max(loose.residuals().blocks(), loose.residuals().feasibility()))
        .isBetween(1e-8, 1e-2);
    assertThat(Math.max(tight.residuals().blocks(), tight.residuals().feasibility()))
        .isLessThanOrEqualTo(1e-11);
    assertThat(Solver.adaptive().withTolerance(0).withIterations(400).solve(problem).history())
        .hasSize(400);
    Solution beyond =
        Solver.adaptive().withTolerance(1e-30).solve(cases().toList().get(1).problem(1));
    assertThat(beyond.stopReason()).isEqualTo(StopReason.STALLED);
    assertThat(beyond.warnings()).singleElement().asString().contains("tolerance");
  }

  @Test
  void anInterruptEndsTheRun() {
    Solver solver =
        Solver.adaptive()
            .withListener(
                progress -> {
                  Thread.currentThread().interrupt();
                  return true;
                });
    try {
      assertThatThrownBy(() -> solver.solve(cases().toList().get(0).problem(1)))
          .isInstanceOf(CancellationException.class);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @Test
  @Tag("slow")
  void synchronisesRotationsFromRandomStarts() {
    for (int seed = 1; seed <= 3; seed++) {
      Problem problem = ManifoldProblems.synchronisation(20, new Random(seed)).problem();
      Solution solution = Solver.adaptive().solve(problem);
      assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
      assertThat(solution.objective()).isLessThan(1e-12);
    }
  }

  @Test
  void aListenerEndsTheRun() {
    Solution solution =
        Solver.adaptive()
            .withListener(progress -> progress.iteration() < 3)
            .solve(cases().toList().get(0).problem(1));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CANCELLED);
    assertThat(solution.history()).hasSize(3);
  }

  @Test
  @Tag("slow")
  void sparsePcaOfPixelsIsTheSameInGreyLevels() throws IOException {
    Tensor images = TensorFiles.read(Outside.fashion("t10k-images-idx3-ubyte.gz"));
    Matrix data = new Matrix(2000, 784, images.slice(0, 2000).toArray());
    double[] mean = new Matrix(1, 2000).map(zero -> 1.0 / 2000).times(data).values();
    Arrays.setAll(data.values(), i -> data.values()[i] - mean[i % 784]);
    Matrix covariance = data.transposeTimes(data).map(sum -> sum / 1999);
    double[] start = Lapack.eigen(covariance, 2).vectors().values();
    List<Double> objectives = new ArrayList<>();
    for (double unit : new double[] {1, 1 / 255.0 / 255}) {
      Function<double[][], double[]> pull =
          x -> Vectors.scaled(unit, covariance.times(new Matrix(784, 2, x[0])).values());
      Objective f =
          Objective.of(
              x -> -Vectors.dot(x[0], pull.apply(x)),
              (x, block) -> Vectors.scaled(-2, pull.apply(x)));
      Solution solution =
          Solver.adaptive()
              .solve(
                  Problem.of(
                      f,
                      Block.on(Manifold.stiefel(784, 2))
                          .penalizedBy(Penalty.l1(5e4 * unit))
                          .startingAt(start)));
      assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
      assertThat(new Matrix(784, 2, solution.copy(0)).orthonormalityDefect().norm())
          .isLessThan(1e-5);
      objectives.add(solution.objective() / unit);
    }
    assertThat(objectives.get(0))
        .isCloseTo(objectives.get(1), within(1.0))
        .isCloseTo(-269_634, within(1.0));
  }
}
