package dev.modewise.optim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.StopReason;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The adaptive solver, with its defaults, on problems whose optima are known. */
class PublishedProblemsTest {
  static Stream<KnownProblem> problems() {
    return Stream.of(
            FlatProblems.unconstrained(),
            FlatProblems.linearlyConstrained(),
            ManifoldProblems.all(Long.getLong("modewise.test.seed", 0)))
        .flatMap(List::stream);
  }

  @ParameterizedTest
  @MethodSource("problems")
  void reachesTheOptimumInAnyUnits(KnownProblem known) {
    for (double factor : new double[] {1e-8, 1, 1e8}) {
      Solution solution = Solver.adaptive().solve(known.scaled(factor));
      double[][] x = known.points(solution);
      String run = known + " times " + factor + ": " + solution;
      assertThat(solution.warnings()).as(run).isEmpty();
      assertThat(solution.stopReason()).as(run).isEqualTo(StopReason.CONVERGED);
      assertThat(known.remainder().applyAsDouble(x)).as(run).isLessThan(1e-4);
      assertThat(known.isOptimal(x)).as(run).isTrue();
    }
  }

  static Stream<KnownProblem> flatProblems() {
    return Stream.concat(
        FlatProblems.unconstrained().stream(), FlatProblems.linearlyConstrained().stream());
  }

  /** The first step depends on the units, and may lead to another stationary point. */
  @ParameterizedTest
  @MethodSource("flatProblems")
  @Tag("slow")
  void endsAtAStationaryPointInAnyUnitsOfTheVariables(KnownProblem known) {
    for (double[] change : new double[][] {{1e-8, 0}, {1e8, 0}, {1, 1000}}) {
      Solution solution = Solver.adaptive().solve(known.inVariables(change[0], change[1]));
      double[][] x = KnownProblem.restored(known.points(solution), change[0], change[1]);
      String run = known + " in " + Arrays.toString(change) + ": " + solution;
      assertThat(solution.stopReason()).as(run).isEqualTo(StopReason.CONVERGED);
      assertThat(known.isOptimal(x) || known.remainder().applyAsDouble(x) < 1e-4).as(run).isTrue();
    }
  }
}
