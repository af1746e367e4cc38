package dev.modewise.bench;

import dev.modewise.ProgressListener;
import dev.modewise.graph.Bisection;
import dev.modewise.graph.Communities;
import dev.modewise.graph.Graph;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.optim.Block;
import dev.modewise.optim.Manifold;
import dev.modewise.optim.Objective;
import dev.modewise.optim.Penalty;
import dev.modewise.optim.Problem;
import dev.modewise.optim.Solution;
import dev.modewise.optim.Solver;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** Iterations against accuracy, and the graph methods' cost against the number of edges. */
public final class SolverBenchmark {
  private SolverBenchmark() {}

  public static void main(String[] arguments) {
    iterationsAgainstAccuracy();
    Stopwatch.print(
        "%nRandom graphs of mean degree 20: ms for each ADMM iteration, and MB in use during one");
    for (int edges : new int[] {100_000, 1_000_000}) {
      graphCost(edges);
    }
  }

  /** A sparse leading eigenvector, with the slack's weight fixed as the theorems have it. */
  private static void iterationsAgainstAccuracy() {
    Matrix factor = Matrix.gaussian(50, 50, new Random(0));
    Matrix gram = factor.transposeTimes(factor);
    double top = Lapack.eigen(gram, 1).values()[0];
    Function<double[][], double[]> pull =
        x -> Vectors.scaled(1 / top, gram.times(new Matrix(50, 1, x[0])).values());
    Problem problem =
        Problem.of(
            Objective.of(
                x -> -Vectors.dot(x[0], pull.apply(x)),
                (x, block) -> Vectors.scaled(-2, pull.apply(x))),
            Block.on(Manifold.sphere(50)).penalizedBy(Penalty.l1(0.03)));
    Stopwatch.print("epsilon    exact  linearized   Jacobi  Theorem 2's bound for linearized");
    for (double epsilon = 1e-1; epsilon > 5e-7; epsilon /= 10) {
      double tolerance = epsilon;
      List<Solution> runs =
          Stream.of(Solver.exact(), Solver.linearized(), Solver.linearized().withJacobiOrder(1))
              .map(
                  solver ->
                      solver
                          .withLipschitz(2)
                          .withSlackWeight(2)
                          .withTolerance(tolerance)
                          .withIterations(1_000_000)
                          .solve(problem))
              .toList();
      Stopwatch.print(
          "%7.0e %8d %11d %8d  %.1e",
          epsilon,
          runs.get(0).history().size(),
          runs.get(1).history().size(),
          runs.get(2).history().size(),
          bound(runs.get(1)) / (epsilon * epsilon));
    }
  }

  /**
   * The theorem's constant for three blocks with maps of norm 1, and an objective of at least -1.
   */
  private static double bound(Solution run) {
    double l = run.lipschitz();
    double beta = run.beta();
    double gap = beta - 1 / run.gamma();
    double kappa =
        Math.max(
            Math.max(3 * (gap * gap + l * l) / (beta * beta), Math.pow(Math.abs(gap) + l, 2)),
            Math.pow(l + beta * Math.sqrt(3) + run.proximalWeight(), 2));
    double tau =
        Math.min(
            -((beta + l) / 2 - 1 / run.gamma() + 6 * gap * gap / beta + 3 * l * l / beta),
            run.proximalWeight() / 2 - l / 2 - 3 * l * l / beta);
    return 2 * kappa / tau * (run.history().get(0).objective() + 1);
  }

  private static void graphCost(int edges) {
    int nodes = edges / 10;
    Random random = new Random(0);
    double empty = megabytesInUse();
    Graph graph =
        Graph.of(
            nodes,
            random.ints(edges, 0, nodes).toArray(),
            random.ints(edges, 0, nodes).toArray(),
            DoubleStream.generate(() -> 1).limit(edges).toArray());
    Bisection bisection = Bisection.defaults().withRefinementSeconds(0);
    Stopwatch.print(
        "%,9d edges: bisection %s; communities (k = 4) %s",
        edges,
        cost(listener -> bisection.withListener(listener).solve(graph), empty),
        cost(
            listener ->
                Communities.of(4).withListener(listener).withRefinement(false).detect(graph),
            empty));
  }

  private static String cost(Consumer<ProgressListener> run, double empty) {
    List<Long> gaps = new ArrayList<>();
    double[] memory = {0};
    long[] last = {System.nanoTime()};
    run.accept(
        progress -> {
          gaps.add(System.nanoTime() - last[0]);
          memory[0] = progress.iteration() == 1 ? megabytesInUse() - empty : memory[0];
          last[0] = System.nanoTime();
          return progress.iteration() < 30;
        });
    Collections.sort(gaps);
    return String.format(
        Locale.ROOT, "%.1f ms, %.1f MB", (double) gaps.get(gaps.size() / 2) / 1e6, memory[0]);
  }

  private static double megabytesInUse() {
    System.gc();
    return (double) (Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory()) / 1e6;
  }
}
