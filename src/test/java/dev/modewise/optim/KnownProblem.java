package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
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

  /** Returns a flat problem in the variables y = unit · x + offset. Its sets must be boxes. */
  Problem inVariables(double unit, double offset) {
    double[] rightHandSide = problem.rightHandSide == null ? null : problem.rightHandSide.clone();
    List<Block> blocks = new ArrayList<>();
    for (Block own : problem.blocks) {
      Block block =
          FlatProblems.flat(Arrays.stream(own.start).map(x -> unit * x + offset).toArray());
      if (own.set instanceof Box box) {
        block =
            block.within(ConvexSet.box(unit * box.lower() + offset, unit * box.upper() + offset));
      }
      if (own.map != null) {
        LinearMap map =
            LinearMap.of(
                y -> Vectors.scaled(1 / unit, own.map.apply(y)),
                y -> Vectors.scaled(1 / unit, own.map.applyTransposed(y)));
        Vectors.add(
            rightHandSide, 1, map.apply(Arrays.stream(own.start).map(x -> offset).toArray()));
        block = block.coupledBy(map);
      }
      blocks.add(block);
    }
    Objective f = problem.objective;
    Problem result =
        Problem.of(
            Objective.of(
                y -> f.value(restored(y, unit, offset)),
                (y, block) ->
                    Vectors.scaled(1 / unit, f.gradient(restored(y, unit, offset), block))),
            blocks);
    return rightHandSide == null ? result : result.withRightHandSide(rightHandSide);
  }

  /** Undoes the change of {@link #inVariables}. */
  static double[][] restored(double[][] y, double unit, double offset) {
    return Arrays.stream(y)
        .map(block -> Arrays.stream(block).map(entry -> (entry - offset) / unit).toArray())
        .toArray(double[][]::new);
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
