package dev.modewise.internal.descent;

import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * An inverse Hessian, as far as the last few steps reveal it (Nocedal, "Updating Quasi-Newton
 * Matrices with Limited Storage").
 */
final class Lbfgs {
  private static final int FEWEST_PAIRS = 10;
  private static final int USUAL_PAIRS = 40;

  /** Beyond the fewest pairs, the stored steps hold no more numbers than this. */
  private static final int STORED_NUMBERS = 400_000;

  /** Up to this size, enough steps are kept to learn the whole Hessian, however ill-conditioned. */
  private static final int SMALL_SIZE = 200;

  /** A step, the change of the gradient along it, and their inner product. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Pair(double[] step, double[] change, double product) {
    static Pair of(double[] step, double[] change) {
      return new Pair(step, change, Vectors.dot(step, change));
    }

    boolean curvesUpward() {
      return product > Double.MIN_NORMAL && Double.isFinite(product);
    }
  }

  private final Deque<Pair> newestFirst = new ArrayDeque<>();
  private final int capacity;
  private final EntryUnits units;

  Lbfgs(int size) {
    int useful = size <= SMALL_SIZE ? Math.max(USUAL_PAIRS, 3 * size) : USUAL_PAIRS;
    capacity = Math.max(FEWEST_PAIRS, Math.min(useful, STORED_NUMBERS / size));
    units = new EntryUnits(size);
  }

  boolean isEmpty() {
    return newestFirst.isEmpty();
  }

  void forget() {
    newestFirst.clear();
  }

  /** Learns from a step. One that met no upward curvature would spoil the estimate. */
  void learn(double[] step, double[] change) {
    Pair pair = Pair.of(step, change);
    if (pair.curvesUpward()) {
      units.learn(step, change, pair.product);
      newestFirst.addFirst(pair);
      if (newestFirst.size() > capacity) {
        newestFirst.removeLast();
      }
    }
  }

  /** Returns one over the curvature along the last step. The memory must not be empty. */
  double inverseCurvature() {
    Pair last = newestFirst.getFirst();
    return Vectors.norm(last.step) / Vectors.norm(last.change);
  }

  /** Returns minus the inverse Hessian times the gradient, over the entries that are not held. */
  double[] direction(Position<?> position, boolean[] held) {
    double[] free = new double[held.length];
    boolean anyHeld = false;
    for (int i = 0; i < held.length; i++) {
      free[i] = held[i] ? 0 : 1;
      anyHeld |= held[i];
    }
    List<Pair> pairs = new ArrayList<>();
    for (Pair pair : newestFirst) {
      if (anyHeld && pairs.size() == USUAL_PAIRS) {
        // Older steps were taken on other faces, and each costs a copy.
        break;
      }
      Pair seen = anyHeld ? Pair.of(times(free, pair.step), times(free, pair.change)) : pair;
      if (seen.curvesUpward()) {
        pairs.add(seen);
      }
    }
    double[] result = Vectors.scaled(-1, times(free, position.gradient()));
    double[] shares = new double[pairs.size()];
    for (int k = 0; k < pairs.size(); k++) {
      shares[k] = Vectors.dot(pairs.get(k).step, result) / pairs.get(k).product;
      Vectors.add(result, -shares[k], pairs.get(k).change);
    }
    double[] weights = units.inverseCurvatures();
    Pair last = newestFirst.getFirst();
    double scale = last.product / Vectors.dot(last.change, times(weights, last.change));
    weights = times(free, weights);
    if (!pairs.isEmpty()) {
      last = pairs.get(0);
      double onFace =
          last.product / Vectors.dot(last.change, position.weighted(weights, last.change));
      scale = onFace > 0 && Double.isFinite(onFace) ? onFace : scale;
    }
    result = Vectors.scaled(scale, position.weighted(weights, result));
    for (int k = pairs.size() - 1; k >= 0; k--) {
      Pair pair = pairs.get(k);
      Vectors.add(result, shares[k] - Vectors.dot(pair.change, result) / pair.product, pair.step);
    }
    return position.weighted(free, result);
  }

  private static double[] times(double[] weights, double[] vector) {
    double[] result = new double[vector.length];
    for (int i = 0; i < result.length; i++) {
      result[i] = weights[i] * vector[i];
    }
    return result;
  }
}
