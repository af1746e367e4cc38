package dev.modewise.graph;

import dev.modewise.internal.util.Interrupts;
import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;

/**
 * Improves a bisection by swaps, made as two moves: the best node of the larger side crosses over,
 * even at a loss, and may not cross back for a while.
 */
final class TabuSearch {
  private static final int MOVES_PER_CLOCK_READING = 256;

  /** The search gives up after this many moves for each node with no better cut. */
  private static final long PATIENCE = 5_000;

  /**
   * The longest ban, as a share of the nodes, is drawn from this range anew after this many moves
   * for each node.
   */
  private static final double SHORTEST_TENURE = 0.03;

  private static final double TENURE_RANGE = 8;
  private static final long SPELL = 5;

  private final Graph graph;
  private final int nodes;
  private final SplittableRandom random;
  private final int[] sides;

  /** What moving each node would add to the cut. */
  private final double[] gains;

  private final Tournament[] movable;

  /** Small enough only to break ties. */
  private final double jitter;

  /** For each move number, modulo the length, a linked list of the nodes that are then set free. */
  private final int[] firstDue;

  private final int[] nextDue;
  private final boolean[] barred;
  private int surplus;
  private double cut;

  TabuSearch(Graph graph, int[] start, long seed) {
    this.graph = graph;
    nodes = graph.nodeCount();
    random = new SplittableRandom(seed);
    sides = start.clone();
    gains = new double[nodes];
    movable = new Tournament[] {new Tournament(nodes), new Tournament(nodes)};
    jitter = 1e-7 * Arrays.stream(graph.weights).map(Math::abs).average().orElse(1);
    firstDue = new int[nodes + 2];
    Arrays.fill(firstDue, -1);
    nextDue = new int[nodes];
    barred = new boolean[nodes];
    for (int node = 0; node < nodes; node++) {
      gains[node] = graph.gainOfMoving(node, sides);
      surplus += sides[node] == 0 ? 1 : -1;
      offer(node);
    }
  }

  /** Moves the best nodes of the larger side until the sizes differ by at most one. */
  int[] balance() {
    while (Math.abs(surplus) > 1) {
      Interrupts.check();
      int node = movable[surplus > 0 ? 0 : 1].winner();
      move(node);
      offer(node);
    }
    return sides;
  }

  /** Returns the best bisection met before the deadline. The start is balanced. */
  int[] search(long deadline) {
    int[] best = sides.clone();
    double bestCut = cut;
    BitSet changed = new BitSet();
    int tenure = 0;
    for (long count = 0, lastGain = 0; nodes > 1 && count - lastGain < PATIENCE * nodes; count++) {
      Interrupts.check();
      if (count % MOVES_PER_CLOCK_READING == 0 && System.nanoTime() - deadline >= 0) {
        break;
      }
      // Long bans lead the search far away, and short ones keep it near a good cut. The best length
      // depends on the graph, so it is drawn anew from time to time.
      if (count % (SPELL * nodes) == 0) {
        tenure = (int) (nodes * SHORTEST_TENURE * Math.pow(TENURE_RANGE, random.nextDouble()));
      }
      release(count);
      int side =
          surplus != 0
              ? (surplus > 0 ? 0 : 1)
              : movable[0].largestKey() > movable[1].largestKey() ? 0 : 1;
      if (movable[side].largestKey() == Double.NEGATIVE_INFINITY) {
        continue;
      }
      int node = movable[side].winner();
      move(node);
      bar(node, count + 2 + random.nextInt(Math.min(nodes - 1, tenure + 3)));
      changed.flip(node);
      if (Math.abs(surplus) <= 1 && cut > bestCut + jitter) {
        changed.stream().forEach(moved -> best[moved] = sides[moved]);
        changed.clear();
        bestCut = cut;
        lastGain = count;
      }
    }
    return best;
  }

  private void offer(int node) {
    movable[sides[node]].set(node, gains[node] + jitter * random.nextDouble());
  }

  private void move(int node) {
    movable[sides[node]].set(node, Double.NEGATIVE_INFINITY);
    cut += gains[node];
    gains[node] = -gains[node];
    surplus += sides[node] == 0 ? -2 : 2;
    sides[node] ^= 1;
    for (int i = graph.starts[node]; i < graph.starts[node + 1]; i++) {
      int other = graph.neighbours[i];
      gains[other] += (1 - 2 * (sides[other] ^ sides[node])) * 2 * graph.weights[i];
      if (!barred[other]) {
        offer(other);
      }
    }
  }

  private void bar(int node, long until) {
    int slot = (int) (until % firstDue.length);
    barred[node] = true;
    nextDue[node] = firstDue[slot];
    firstDue[slot] = node;
  }

  private void release(long count) {
    int slot = (int) (count % firstDue.length);
    for (int node = firstDue[slot]; node >= 0; node = nextDue[node]) {
      barred[node] = false;
      offer(node);
    }
    firstDue[slot] = -1;
  }
}
