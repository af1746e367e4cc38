package dev.modewise.optim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.StopReason;

/** The solver's algorithms, for tests that run each. */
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
