package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * A problem whose optimum is published or has a closed form.
 *
 * @param remainder how far a point is from feasible and stationary, by a formula of the test's own
 * @param optima the least value, then any published local minima
 */
@SuppressWarnings("ArrayRecordComponent")
record KnownProblem(
    String name, Problem problem, ToDoubleFunction<double[][]> remainder, double... optima) {
  /** Returns the problem with its objective multiplied. It must have no penalty. */
  Problem scaled(double factor) {
    Objective f = problem.objective;
    Problem result =
        Problem.of(
            Objective.of(
                x -> factor * f.value(x),
                (x, block) -> Vectors.scaled(factor, f.gradient(x, block))),
            problem.blocks);
    return problem.rightHandSide == null ? result : result.withRightHandSide(problem.rightHandSide);
  }

  double[][] points(Solution solution) {
    return IntStream.range(0, problem.blocks.size())
        .mapToObj(solution::point)
        .toArray(double[][]::new);
  }

  /** The papers give six digits. */
  boolean isOptimal(double[][] x) {
    double value = problem.objective.value(x);
    return Arrays.stream(optima)
        .anyMatch(optimum -> Math.abs(value - optimum) <= 1e-5 * Math.abs(optimum) + 1e-10);
  }

  @Override
  public String toString() {
    return name;
  }
}
