package dev.modewise.graph;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.optim.Manifold;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;

/** k-means on the directions of the rows of a graph's leading eigenvectors. */
final class SpectralClustering {
  private static final int OVERSAMPLING = 6;
  private static final int ROUNDS = 40;
  private static final int FILTER_DEGREE = 6;
  private static final int RESTARTS = 20;
  private static final int LLOYD_STEPS = 50;

  private SpectralClustering() {}

  /** The graph's adjacency matrix has norm at most 1. Isolated nodes get any label. */
  static int[] labels(Graph graph, double[] degrees, int count, Random random) {
    Matrix vectors = leadingEigenvectors(graph, count, random);
    int[] connected =
        IntStream.range(0, degrees.length).filter(node -> degrees[node] > 0).toArray();
    Manifold sphere = Manifold.sphere(count);
    double[][] points =
        Arrays.stream(connected)
            .mapToObj(
                node ->
                    sphere.project(
                        Arrays.copyOfRange(vectors.values(), node * count, (node + 1) * count)))
            .toArray(double[][]::new);
    int[] labels = new int[degrees.length];
    double least = Double.POSITIVE_INFINITY;
    for (int restart = 0; restart < RESTARTS; restart++) {
      int[] assigned = new int[points.length];
      double cost = lloyd(points, spreadCentres(points, count, random), assigned);
      for (int i = 0; i < points.length && cost < least; i++) {
        labels[connected[i]] = assigned[i];
      }
      least = Math.min(least, cost);
    }
    return labels;
  }

  /**
   * Subspace iteration with a Chebyshev filter that damps everything below the block's least Ritz
   * value.
   */
  private static Matrix leadingEigenvectors(Graph graph, int count, Random random) {
    int width = Math.min(graph.nodeCount(), count + OVERSAMPLING);
    Matrix basis = Matrix.gaussian(graph.nodeCount(), width, random);
    for (int round = 0; ; round++) {
      basis = Lapack.orthonormalize(basis);
      Matrix image = graph.times(basis);
      Lapack.Eigen ritz = Lapack.eigen(basis.transposeTimes(image).symmetricPart(), width);
      basis = basis.times(ritz.vectors());
      image = image.times(ritz.vectors());
      if (round == ROUNDS
          || image.plus(-1, basis.scaleColumns(ritz.values())).columnRange(0, count).norm()
              < 1e-6) {
        return basis.columnRange(0, count);
      }
      double radius = Math.max(0.1, (ritz.values()[width - 1] + 1) / 2);
      Matrix previous = basis;
      basis = image.plus(1 - radius, basis).map(value -> value / radius);
      for (int degree = 1; degree < FILTER_DEGREE; degree++) {
        Interrupts.check();
        Matrix next =
            graph
                .times(basis)
                .plus(1 - radius, basis)
                .map(value -> 2 * value / radius)
                .plus(-1, previous);
        previous = basis;
        basis = next;
      }
    }
  }

  /** The seeding of k-means++. */
  private static double[][] spreadCentres(double[][] points, int count, Random random) {
    double[][] centres = new double[count][];
    double[] gaps = new double[points.length];
    Arrays.fill(gaps, 4);
    for (int centre = 0; centre < count; centre++) {
      double remaining = random.nextDouble() * Arrays.stream(gaps).sum();
      int chosen = 0;
      while (chosen < points.length - 1 && remaining >= gaps[chosen]) {
        remaining -= gaps[chosen++];
      }
      double[] point = points[chosen];
      centres[centre] = point;
      Arrays.setAll(gaps, i -> Math.min(gaps[i], Math.pow(Vectors.distance(points[i], point), 2)));
    }
    return centres;
  }

  /** Returns the sum of squared distances at which the assignment settles. */
  private static double lloyd(double[][] points, double[][] centres, int[] assigned) {
    double cost = Double.POSITIVE_INFINITY;
    double[] closeness = new double[centres.length];
    for (int step = 0; step < LLOYD_STEPS; step++) {
      Interrupts.check();
      double previous = cost;
      double[][] sums = new double[centres.length][centres.length];
      int[] sizes = new int[centres.length];
      cost = 0;
      for (int i = 0; i < points.length; i++) {
        for (int centre = 0; centre < centres.length; centre++) {
          closeness[centre] = -Vectors.distance(points[i], centres[centre]);
        }
        assigned[i] = Vectors.largestIndex(closeness, 0, closeness.length);
        cost += closeness[assigned[i]] * closeness[assigned[i]];
        Vectors.add(sums[assigned[i]], 1, points[i]);
        sizes[assigned[i]]++;
      }
      if (cost > previous * (1 - 1e-7)) {
        break;
      }
      Arrays.setAll(
          centres,
          centre ->
              sizes[centre] == 0
                  ? centres[centre]
                  : Vectors.scaled(1.0 / sizes[centre], sums[centre]));
    }
    return cost;
  }
}
