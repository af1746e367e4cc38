package dev.modewise.graph;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Reassigns nodes to their likeliest communities under the degree-corrected block model of Karrer
 * and Newman.
 */
final class BlockModel {
  private static final int ROUNDS = 50;

  private final Graph graph;
  private final double[] degrees;
  private final int[] labels;
  private final int count;

  BlockModel(Graph graph, double[] degrees, int[] labels, int count) {
    this.graph = graph;
    this.degrees = degrees;
    this.labels = labels.clone();
    this.count = count;
  }

  /** Alternates between estimating the model and moving each node in turn, until none moves. */
  int[] reassign() {
    boolean moved = true;
    for (int round = 0; round < ROUNDS && moved; round++) {
      Interrupts.check();
      Matrix affinities = logAffinities();
      moved = false;
      for (int node = 0; node < labels.length; node++) {
        double[] likelihoods =
            new Matrix(1, count, weightsTowards(node)).times(affinities).values();
        int best = Vectors.largestIndex(likelihoods, 0, count);
        if (likelihoods[best] > likelihoods[labels[node]] + 1e-12 * degrees[node]) {
          labels[node] = best;
          moved = true;
        }
      }
    }
    return labels;
  }

  private double[] weightsTowards(int node) {
    double[] weights = new double[count];
    for (int i = graph.starts[node]; i < graph.starts[node + 1]; i++) {
      weights[labels[graph.neighbours[i]]] += graph.weights[i];
    }
    return weights;
  }

  /** Entry (s, r) is the log of the share of community r's weight that goes to community s. */
  private Matrix logAffinities() {
    // A thousandth of an edge everywhere keeps the logarithms finite.
    double floor = 1e-3 * Arrays.stream(graph.weights).average().orElseThrow();
    Matrix between = new Matrix(count, count).map(zero -> floor);
    for (int node = 0; node < labels.length; node++) {
      double[] weights = weightsTowards(node);
      for (int other = 0; other < count; other++) {
        between.set(other, labels[node], between.get(other, labels[node]) + weights[other]);
      }
    }
    return between
        .scaleColumns(
            IntStream.range(0, count)
                .mapToDouble(community -> 1 / Arrays.stream(between.column(community)).sum())
                .toArray())
        .map(Math::log);
  }
}
