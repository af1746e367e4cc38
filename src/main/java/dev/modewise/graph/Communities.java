package dev.modewise.graph;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.ProgressListener;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import dev.modewise.optim.Block;
import dev.modewise.optim.ConvexSet;
import dev.modewise.optim.Manifold;
import dev.modewise.optim.Objective;
import dev.modewise.optim.Problem;
import dev.modewise.optim.Solution;
import dev.modewise.optim.Solver;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Community detection in three stages. Immutable; equal seeds give equal results.
 *
 * <ol>
 *   <li>Spectral clustering of A = D<sup>−1/2</sup> W D<sup>−1/2</sup>, with a tenth of the mean
 *       degree added to each degree.
 *   <li>From there, the paper's Algorithm 2 on its model: minimise ‖A − X Xᵀ‖² over non-negative X
 *       with orthonormal columns.
 *   <li>Reassignment of nodes under a degree-corrected block model.
 * </ol>
 *
 * <p>Communities are numbered from the largest. Isolated nodes join that one.
 */
public final class Communities {
  private static final double REGULARISATION = 0.1;
  private static final int ITERATIONS = 300;

  /** The gradient −4 A X has this Lipschitz constant, as A's norm is at most 1. */
  private static final double LIPSCHITZ = 4;

  private static final double SLACK_WEIGHT = 2;

  private final int count;
  private final long seed;
  private final boolean refined;

  private final ProgressListener listener;

  private Communities(int count, long seed, boolean refined, ProgressListener listener) {
    this.listener = listener;
    this.count = count;
    this.seed = seed;
    this.refined = refined;
  }

  /** Returns a detector of at most this many communities. */
  public static Communities of(int count) {
    return new Communities(
        Checks.atLeast("The number of communities", count, 1), 0, true, progress -> true);
  }

  /** Returns a copy with this seed. The default is 0. */
  public Communities withSeed(long newSeed) {
    return new Communities(count, newSeed, refined, listener);
  }

  /** Returns a copy that does, as by default, or does not run the third stage. */
  public Communities withRefinement(boolean refine) {
    return new Communities(count, seed, refine, listener);
  }

  /** Returns a copy that reports each ADMM iteration to a listener, which can end that stage. */
  public Communities withListener(ProgressListener newListener) {
    return new Communities(count, seed, refined, requireNonNull(newListener));
  }

  /**
   * Returns each node's community.
   *
   * @throws InvalidInputException if a weight is negative, or fewer nodes have edges than there are
   *     communities
   */
  public Partition detect(Graph graph) {
    Checks.require(
        Arrays.stream(graph.weights).allMatch(weight -> weight >= 0),
        "Communities are not defined for negative weights; remove those edges.");
    double[] degrees = graph.degrees();
    long connected = Arrays.stream(degrees).filter(degree -> degree > 0).count();
    Checks.require(
        count <= connected,
        count
            + " communities were asked for, but only "
            + connected
            + " nodes have edges; ask for fewer.");
    double added = REGULARISATION * Arrays.stream(degrees).average().orElseThrow();
    Graph normalised =
        graph.scaledBy(
            Arrays.stream(degrees).map(degree -> 1 / Math.sqrt(degree + added)).toArray());

    Map<String, int[]> stages = new LinkedHashMap<>();
    int[] labels = SpectralClustering.labels(normalised, degrees, count, new Random(seed));
    stages.put("spectral", bySize(labels, degrees));
    Solution relaxation = relax(normalised, labels, degrees);
    double[] memberships = relaxation.point(0);
    Arrays.setAll(labels, node -> Vectors.largestIndex(memberships, node * count, count));
    stages.put("admm", bySize(labels, degrees));
    if (refined) {
      stages.put(
          "refinement", bySize(new BlockModel(graph, degrees, labels, count).reassign(), degrees));
    }
    return new Partition(stages, relaxation);
  }

  private Solution relax(Graph normalised, int[] labels, double[] degrees) {
    int nodes = labels.length;
    Matrix start = new Matrix(nodes, count);
    for (int node = 0; node < nodes; node++) {
      start.set(node, labels[node], Math.sqrt(degrees[node]));
    }
    // On the manifold, the model's objective is a constant less twice the trace of X^T A X.
    Function<double[][], double[]> pull =
        x -> normalised.times(new Matrix(nodes, count, x[0])).values();
    Objective objective =
        Objective.of(
            x -> -2 * Vectors.dot(x[0], pull.apply(x)),
            (x, block) -> Vectors.scaled(-4, pull.apply(x)));
    Block memberships =
        Block.on(Manifold.stiefel(nodes, count))
            .within(ConvexSet.nonNegative())
            .startingAt(start.values());
    return Solver.linearized()
        .withLipschitz(LIPSCHITZ)
        .withSlackWeight(SLACK_WEIGHT)
        .withIterations(ITERATIONS)
        .withTolerance(1e-4)
        .withListener(listener)
        .solve(Problem.of(objective, memberships));
  }

  private int[] bySize(int[] labels, double[] degrees) {
    double[] sizes = new double[count];
    for (int node = 0; node < labels.length; node++) {
      sizes[labels[node]] += degrees[node] > 0 ? 1 : 0;
    }
    int[] order = Vectors.descendingOrder(sizes);
    int[] numbers = new int[count];
    for (int i = 0; i < count; i++) {
      numbers[order[i]] = i;
    }
    return IntStream.range(0, labels.length)
        .map(node -> degrees[node] > 0 ? numbers[labels[node]] : 0)
        .toArray();
  }
}
