package dev.modewise.graph;

import static java.util.Objects.requireNonNull;

import dev.modewise.ProgressListener;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Parallel;
import dev.modewise.optim.Block;
import dev.modewise.optim.ConvexSet;
import dev.modewise.optim.LinearMap;
import dev.modewise.optim.Manifold;
import dev.modewise.optim.Objective;
import dev.modewise.optim.Problem;
import dev.modewise.optim.Solution;
import dev.modewise.optim.Solver;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Maximum bisection: two sides whose sizes differ by at most one, with the most weight between
 * them. Weights may be negative. Immutable.
 *
 * <p>ADMM solves the relaxation of Zhang, Ma and Zhang, in which each node is a non-negative unit
 * vector in the plane. The vectors are rounded, the sides are balanced greedily, and annealing and
 * a tabu search refine the result. It is a heuristic: the cut is not certified to be the best.
 *
 * <p>Non-negative vectors cannot pass one another, so that relaxation stays near its start. By
 * default the start therefore comes from the same solver on whole circles, cut along the best
 * diameter.
 */
public final class Bisection {
  /**
   * The paper's L and mu, in units of the typical weight at a node. A small L lets nodes change
   * sides.
   */
  private static final double LIPSCHITZ = 0.01;

  private static final double SLACK_WEIGHT = 0.002;

  // Each is set once, on a copy that nobody else has seen yet.
  private double seconds = 1;
  private long seed;
  private int iterations = 30;
  private boolean linearized;
  private boolean randomStart;
  private int threads = Runtime.getRuntime().availableProcessors();
  private ProgressListener listener = progress -> true;

  private Bisection() {}

  /**
   * Returns a bisection by the paper's Algorithm 1, with one second of refinement on every core.
   */
  public static Bisection defaults() {
    return new Bisection();
  }

  /**
   * Returns a copy that refines for at most this long; 0 does not refine. How far a search gets
   * depends on the machine.
   */
  public Bisection withRefinementSeconds(double limit) {
    return with(copy -> copy.seconds = Checks.nonNegative("The time limit", limit));
  }

  /** Returns a copy with this seed. The default is 0. */
  public Bisection withSeed(long newSeed) {
    return with(copy -> copy.seed = newSeed);
  }

  /**
   * Returns a copy that takes this many ADMM iterations on each relaxation. The default is the
   * paper's 30.
   */
  public Bisection withIterations(int count) {
    return with(copy -> copy.iterations = Checks.atLeast("The iteration count", count, 0));
  }

  /** Returns a copy that uses the paper's Algorithm 2. */
  public Bisection withLinearizedSteps() {
    return with(copy -> copy.linearized = true);
  }

  /** Returns a copy that starts the paper's relaxation at random, and skips the one on circles. */
  public Bisection withRandomStart() {
    return with(copy -> copy.randomStart = true);
  }

  /** Returns a copy that runs this many searches side by side. */
  public Bisection withThreads(int count) {
    return with(copy -> copy.threads = Checks.atLeast("The thread count", count, 1));
  }

  /**
   * Returns a copy that reports each ADMM iteration to a listener, which can end that relaxation.
   */
  public Bisection withListener(ProgressListener newListener) {
    return with(copy -> copy.listener = requireNonNull(newListener));
  }

  private Bisection with(Consumer<Bisection> change) {
    Bisection copy = new Bisection();
    copy.seconds = seconds;
    copy.seed = seed;
    copy.iterations = iterations;
    copy.linearized = linearized;
    copy.randomStart = randomStart;
    copy.threads = threads;
    copy.listener = listener;
    change.accept(copy);
    return copy;
  }

  /** Returns the sides, 0 and 1. {@link Graph#cut} gives their cut. */
  public Partition solve(Graph graph) {
    Solution relaxation = relax(graph);
    int[] rounded =
        IntStream.range(0, graph.nodeCount())
            .mapToObj(relaxation::point)
            .mapToInt(u -> u[0] >= u[1] ? 0 : 1)
            .toArray();
    Map<String, int[]> stages = new LinkedHashMap<>();
    int[] balanced = new TabuSearch(graph, rounded, seed).balance();
    stages.put("admm", balanced);
    if (seconds > 0) {
      long deadline = System.nanoTime() + (long) Math.min(seconds * 1e9, 1e18);
      int[][] found = new int[threads][];
      Parallel.run(
          threads,
          threads,
          (worker, search) ->
              found[search] = refined(graph, balanced, seed * 1000 + search, deadline));
      stages.put(
          "refinement",
          Arrays.stream(found).max(Comparator.comparingDouble(graph::cut)).orElseThrow());
    }
    return new Partition(stages, relaxation);
  }

  /** Anneals for most of the time, and searches from the better of that result and the start. */
  private static int[] refined(Graph graph, int[] start, long searchSeed, long deadline) {
    int[] cooled =
        Annealing.cool(
            graph, start, searchSeed, Math.max(1, (deadline - System.nanoTime()) / 10 * 7));
    int[] annealed = new TabuSearch(graph, cooled, searchSeed).balance();
    return new TabuSearch(
            graph, graph.cut(annealed) > graph.cut(start) ? annealed : start, searchSeed)
        .search(deadline);
  }

  private Solution relax(Graph graph) {
    int nodes = graph.nodeCount();
    double unit = Math.max(Vectors.norm(graph.weights) / Math.sqrt(nodes), 1e-100);
    Solver solver =
        (linearized ? Solver.linearized() : Solver.exact())
            .withLipschitz(LIPSCHITZ * unit)
            .withSlackWeight(SLACK_WEIGHT * unit)
            .withIterations(iterations)
            .withTolerance(0)
            .withSeed(seed)
            .withListener(listener);
    Block onCircle = Block.on(Manifold.sphere(2)).coupledBy(LinearMap.identity());
    int[] start =
        randomStart
            ? null
            : bestHalfCircle(
                graph,
                solver.solve(Problem.of(new Overlap(graph), Collections.nCopies(nodes, onCircle))));
    Random random = new Random(seed);
    List<Block> blocks = new ArrayList<>();
    for (int node = 0; node < nodes; node++) {
      double second = start == null ? random.nextDouble() : start[node];
      blocks.add(onCircle.within(ConvexSet.nonNegative()).startingAt(1 - second, second));
    }
    blocks.add(
        Block.on(Manifold.euclidean(1))
            .within(ConvexSet.box(nodes / 2.0 - 1, nodes / 2.0 + 1))
            .coupledBy(LinearMap.of(new double[][] {{-1}, {-1}}))
            .startingAt(nodes / 2.0));
    return solver.solve(Problem.of(new Overlap(graph), blocks));
  }

  /** Slides a window of half the nodes round the circle (Burer, Monteiro and Zhang). */
  private static int[] bestHalfCircle(Graph graph, Solution circle) {
    int nodes = graph.nodeCount();
    int[] order =
        Vectors.descendingOrder(
            IntStream.range(0, nodes)
                .mapToObj(circle::point)
                .mapToDouble(u -> Math.atan2(u[1], u[0]))
                .toArray());
    int[] sides = window(order, 0);
    int bestStart = 0;
    double gain = 0;
    double bestGain = 0;
    for (int start = 1; start < nodes; start++) {
      for (int node : new int[] {order[start - 1], order[(start - 1 + nodes / 2) % nodes]}) {
        gain += graph.gainOfMoving(node, sides);
        sides[node] ^= 1;
      }
      bestStart = gain > bestGain ? start : bestStart;
      bestGain = Math.max(gain, bestGain);
    }
    return window(order, bestStart);
  }

  private static int[] window(int[] order, int start) {
    int[] sides = new int[order.length];
    for (int i = 0; i < order.length / 2; i++) {
      sides[order[(start + i) % order.length]] = 1;
    }
    return sides;
  }

  /** ⟨W, U Uᵀ⟩, with one block for each row of U. It ignores a block after those. */
  private record Overlap(Graph graph) implements Objective {
    @Override
    public boolean isAffineInEachBlock() {
      return true;
    }

    @Override
    public double value(double[][] u) {
      return IntStream.range(0, graph.nodeCount())
          .mapToDouble(node -> Vectors.dot(u[node], gradient(u, node)) / 2)
          .sum();
    }

    @Override
    public double[] gradient(double[][] u, int node) {
      if (node == graph.nodeCount()) {
        return new double[1];
      }
      double first = 0;
      double second = 0;
      for (int i = graph.starts[node]; i < graph.starts[node + 1]; i++) {
        double[] other = u[graph.neighbours[i]];
        first += graph.weights[i] * other[0];
        second += graph.weights[i] * other[1];
      }
      return new double[] {2 * first, 2 * second};
    }
  }
}
