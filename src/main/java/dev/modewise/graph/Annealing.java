package dev.modewise.graph;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Simulated annealing of a bisection. On a large sparse graph it finds far better cuts than a tabu
 * search, which wanders among the many moves that change nothing.
 */
final class Annealing {
  /** The first temperature is this share of the typical sum of a node's edges with random signs. */
  private static final double HOT = 0.45;

  /** The last is this share of the typical edge. */
  private static final double COLD = 0.12;

  /** The sides' sizes may drift apart by about the root of this. */
  private static final double DRIFT = 32;

  /** A move this many temperatures downhill is never taken. */
  private static final double HOPELESS = 16;

  private static final int SWEEPS_PER_NODE = 20;

  private final Graph graph;
  private final int[] sides;
  private final double[] gains;
  private final SplittableRandom random;
  private int surplus;

  private Annealing(Graph graph, int[] start, long seed) {
    this.graph = graph;
    sides = start.clone();
    gains =
        IntStream.range(0, sides.length)
            .mapToDouble(node -> graph.gainOfMoving(node, start))
            .toArray();
    random = new SplittableRandom(seed);
    surplus = Arrays.stream(sides).map(side -> 1 - 2 * side).sum();
  }

  /** Cools from a start within the given time, and returns sides that are nearly balanced. */
  static int[] cool(Graph graph, int[] start, long seed, long nanoseconds) {
    Annealing state = new Annealing(graph, start, seed);
    double cold = COLD * Arrays.stream(graph.weights).map(Math::abs).average().orElse(0);
    double hot = Math.max(cold, HOT * Vectors.norm(graph.weights) / Math.sqrt(start.length));
    long began = System.nanoTime();
    double done = 0;
    for (long sweep = 1; done < 1 && cold > 0; sweep++) {
      Interrupts.check();
      state.sweep(hot + (cold - hot) * done);
      done =
          Math.max(
              (double) (System.nanoTime() - began) / (double) nanoseconds,
              sweep / ((double) SWEEPS_PER_NODE * start.length));
    }
    return state.sides;
  }

  private void sweep(double temperature) {
    for (int node = 0; node < sides.length; node++) {
      int change = 4 * sides[node] - 2;
      double logOdds = gains[node] / temperature - (2.0 * surplus + change) * change / (2 * DRIFT);
      if (logOdds >= 0 || (logOdds > -HOPELESS && random.nextExponential() > -logOdds)) {
        surplus += change;
        sides[node] ^= 1;
        gains[node] = -gains[node];
        for (int i = graph.starts[node]; i < graph.starts[node + 1]; i++) {
          int other = graph.neighbours[i];
          gains[other] += (1 - 2 * (sides[other] ^ sides[node])) * 2 * graph.weights[i];
        }
      }
    }
  }
}
