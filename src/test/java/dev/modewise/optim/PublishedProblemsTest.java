package dev.modewise.optim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.StopReason;
import java.util.List;
import java.util.stream.Stream;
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
}
