package dev.modewise.graph;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An undirected weighted graph with named nodes, stored in space linear in its edges. Immutable.
 */
public final class Graph {
  /** Node i's neighbours and weights are from {@code starts[i]} up to {@code starts[i + 1]}. */
  final int[] starts;

  final int[] neighbours;
  final double[] weights;
  private final List<String> names;

  private Graph(List<String> names, int[] starts, int[] neighbours, double[] weights) {
    this.names = names;
    this.starts = starts;
    this.neighbours = neighbours;
    this.weights = weights;
  }

  /** As {@link #of(List, int[], int[], double[])}, with the nodes named by their numbers from 0. */
  public static Graph of(int nodes, int[] from, int[] to, double[] weights) {
    return of(IntStream.range(0, nodes).mapToObj(Integer::toString).toList(), from, to, weights);
  }

  /**
   * Returns the graph whose edge e joins the nodes {@code from[e]} and {@code to[e]}, which are
   * positions among the names. An edge that is listed again, in either direction, counts once.
   * Loops are dropped.
   *
   * @throws InvalidInputException if a name repeats, or an edge is listed with two different
   *     weights
   */
  public static Graph of(List<String> names, int[] from, int[] to, double[] weights) {
    int nodes = names.size();
    Checks.require(
        nodes > 0 && from.length == to.length && from.length == weights.length,
        "A graph needs a node, and as many weights as each edge has ends; check the arrays' lengths.");
    Checks.require(
        new HashSet<>(names).size() == nodes, "Two nodes have one name; give each its own.");
    int[] starts = new int[nodes + 1];
    for (int e = 0; e < from.length; e++) {
      if (Math.min(from[e], to[e]) < 0
          || Math.max(from[e], to[e]) >= nodes
          || !(Math.abs(weights[e]) <= 1e100)) {
        throw new InvalidInputException(
            "Edge "
                + e
                + " joins "
                + from[e]
                + " and "
                + to[e]
                + " with weight "
                + weights[e]
                + "; give nodes from 0 to "
                + (nodes - 1)
                + " and a weight below 1e100 in size.");
      }
      starts[from[e] + 1]++;
      starts[to[e] + 1]++;
    }
    Arrays.parallelPrefix(starts, Math::addExact);
    // A neighbour above its edge's number, so that sorting brings repeats together.
    long[] keys = new long[starts[nodes]];
    int[] next = starts.clone();
    for (int e = 0; e < from.length; e++) {
      keys[next[from[e]]++] = ((long) to[e] << 32) | e;
      keys[next[to[e]]++] = ((long) from[e] << 32) | e;
    }
    return withoutRepeats(List.copyOf(names), starts, keys, weights);
  }

  private static Graph withoutRepeats(
      List<String> names, int[] listed, long[] keys, double[] edgeWeights) {
    int[] starts = new int[listed.length];
    int[] neighbours = new int[keys.length];
    double[] weights = new double[keys.length];
    int count = 0;
    for (int node = 0; node < names.size(); node++) {
      Arrays.sort(keys, listed[node], listed[node + 1]);
      for (int i = listed[node]; i < listed[node + 1]; i++) {
        int other = (int) (keys[i] >>> 32);
        double weight = edgeWeights[(int) keys[i]];
        boolean repeat = count > starts[node] && neighbours[count - 1] == other;
        if (repeat && weights[count - 1] != weight) {
          throw new InvalidInputException(
              "The edge between "
                  + Text.quote(names.get(node))
                  + " and "
                  + Text.quote(names.get(other))
                  + " has both the weight "
                  + weights[count - 1]
                  + " and "
                  + weight
                  + ". Graphs are undirected; combine the two into one.");
        }
        if (!repeat && other != node) {
          neighbours[count] = other;
          weights[count++] = weight;
        }
      }
      starts[node + 1] = count;
    }
    return new Graph(
        names, starts, Arrays.copyOf(neighbours, count), Arrays.copyOf(weights, count));
  }

  /**
   * Returns a copy that also has, as isolated nodes at the end, each number from 0 to count − 1
   * that is no node's name.
   */
  public Graph withNodesBelow(int count) {
    Checks.require(
        count >= 0 && count <= 1 << 26,
        "The node count is " + count + "; give a number from 0 to 2^26.");
    Set<String> known = new HashSet<>(names);
    List<String> all =
        Stream.concat(
                names.stream(),
                IntStream.range(0, count)
                    .mapToObj(Integer::toString)
                    .filter(name -> !known.contains(name)))
            .toList();
    int[] longer = Arrays.copyOf(starts, all.size() + 1);
    Arrays.fill(longer, starts.length, longer.length, neighbours.length);
    return new Graph(all, longer, neighbours, weights);
  }

  /** Returns each node's name, in the order that results follow. */
  public List<String> names() {
    return names;
  }

  /** Returns the number of nodes. */
  public int nodeCount() {
    return names.size();
  }

  /** Returns the number of edges, each counted once. */
  public int edgeCount() {
    return neighbours.length / 2;
  }

  /** Returns the total weight of the edges whose ends have different labels, each counted once. */
  public double cut(int[] labels) {
    Checks.require(
        labels.length == nodeCount(),
        "There are " + labels.length + " labels for " + nodeCount() + " nodes; give one for each.");
    double cut = 0;
    for (int node = 0; node < labels.length; node++) {
      for (int i = starts[node]; i < starts[node + 1]; i++) {
        cut += labels[node] < labels[neighbours[i]] ? weights[i] : 0;
      }
    }
    return cut;
  }

  /** Returns what the cut between two sides would gain if a node changed its side. */
  double gainOfMoving(int node, int[] sides) {
    double gain = 0;
    for (int i = starts[node]; i < starts[node + 1]; i++) {
      gain += sides[node] == sides[neighbours[i]] ? weights[i] : -weights[i];
    }
    return gain;
  }

  double[] degrees() {
    return IntStream.range(0, nodeCount())
        .mapToDouble(node -> Arrays.stream(weights, starts[node], starts[node + 1]).sum())
        .toArray();
  }

  /** Returns the same edges with each weight times the factors of both its ends. */
  Graph scaledBy(double[] factors) {
    double[] scaled = weights.clone();
    for (int node = 0; node < factors.length; node++) {
      for (int i = starts[node]; i < starts[node + 1]; i++) {
        scaled[i] *= factors[node] * factors[neighbours[i]];
      }
    }
    return new Graph(names, starts, neighbours, scaled);
  }

  /** Returns the adjacency matrix times a matrix with one row for each node. */
  Matrix times(Matrix x) {
    int width = x.columns();
    double[] in = x.values();
    double[] out = new double[in.length];
    for (int node = 0; node < x.rows(); node++) {
      for (int i = starts[node]; i < starts[node + 1]; i++) {
        int row = neighbours[i] * width;
        for (int j = 0; j < width; j++) {
          out[node * width + j] += weights[i] * in[row + j];
        }
      }
    }
    return new Matrix(x.rows(), width, out);
  }
}
