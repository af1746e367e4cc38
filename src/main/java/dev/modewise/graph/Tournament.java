package dev.modewise.graph;

import java.util.Arrays;

/** Keeps track of the largest of some keys as they change, in logarithmic time. */
final class Tournament {
  private final int leaves;
  private final double[] keys;

  Tournament(int size) {
    leaves = Integer.highestOneBit(Math.max(1, 2 * size - 1));
    keys = new double[2 * leaves];
    Arrays.fill(keys, Double.NEGATIVE_INFINITY);
  }

  void set(int index, double key) {
    for (int at = leaves + index; at > 0 && keys[at] != key; at /= 2) {
      keys[at] = key;
      double sibling = keys[at ^ 1];
      key = sibling > key ? sibling : key;
    }
  }

  double largestKey() {
    return keys[1];
  }

  int winner() {
    int at = 1;
    while (at < leaves) {
      at = keys[2 * at] == keys[at] ? 2 * at : 2 * at + 1;
    }
    return at - leaves;
  }
}
