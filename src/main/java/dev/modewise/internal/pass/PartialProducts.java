package dev.modewise.internal.pass;

import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Products of the data with some of its factors, kept for as long as those factors stay the same.
 * Each is made from the one before, so they form a stack, and together they are a dimension tree.
 */
final class PartialProducts {
  /**
   * A partial product that no step has asked for is kept only if it is this many times smaller than
   * its source.
   */
  static final int LEAST_GAIN = 2;

  /**
   * @param sizes the rank of each axis whose factor has been applied, and 0 for the others
   */
  @SuppressWarnings("ArrayRecordComponent")
  private record Kept(Data values, int[] sizes) {}

  private final Workspace workspace;
  private final Data data;
  private final List<Kept> stack = new ArrayList<>();

  PartialProducts(Workspace workspace, Data data) {
    this.workspace = workspace;
    this.data = data;
  }

  /** Returns the smallest product at hand, or the data itself. */
  Data source() {
    return stack.isEmpty() ? data : stack.get(stack.size() - 1).values();
  }

  private boolean isApplied(int axis) {
    return !stack.isEmpty() && stack.get(stack.size() - 1).sizes()[axis] > 0;
  }

  /** Returns the products that take {@link #source} to the given sizes. */
  Chain remaining(int[] sizes) {
    int[] rest = new int[sizes.length];
    for (int axis = 0; axis < rest.length; axis++) {
      rest[axis] = isApplied(axis) ? 0 : sizes[axis];
    }
    return new Chain(source().shape(), rest, false);
  }

  /** Forms and keeps the product with these sizes, which include those already applied. */
  void keep(int[] sizes, Operands operands) {
    Chain rest = remaining(sizes);
    if (!rest.isEmpty()) {
      stack.add(new Kept(PassSplitter.map(workspace, source(), rest, operands), sizes.clone()));
    }
  }

  /**
   * Keeps the products that make the coming steps cheapest.
   *
   * @param coming the axes in the order in which they will be worked on, from the present one
   * @param ranks of the factors that are set
   */
  void prepare(int[] coming, int[] ranks, Operands operands) {
    for (int[] best = bestToKeep(coming, ranks); best != null; best = bestToKeep(coming, ranks)) {
      keep(best, operands);
    }
  }

  /** A product with the factors of the last few coming axes serves all the axes before them. */
  private int @Nullable [] bestToKeep(int[] coming, int[] ranks) {
    int open = 0;
    while (open < coming.length && !isApplied(coming[open])) {
      open++;
    }
    int[] best = null;
    double least = remaining(without(ranks, coming[0])).cost();
    for (int served = open - 1; served >= 2; served--) {
      int[] sizes = ranks.clone();
      for (int i = 0; i < served; i++) {
        sizes[coming[i]] = 0;
      }
      Chain making = remaining(sizes);
      long[] shape = making.resultShape();
      long length = Shapes.size(shape);
      if (LEAST_GAIN * length > Shapes.size(making.shape()) || !data.canCache(length)) {
        continue;
      }
      double cost = making.cost() + Costs.WRITE * (double) length;
      for (int i = 0; i < served; i++) {
        int[] rest = new int[ranks.length];
        for (int k = 0; k < served; k++) {
          rest[coming[k]] = k == i ? 0 : ranks[coming[k]];
        }
        cost += new Chain(shape, rest, false).cost();
      }
      if (cost / served < least) {
        least = cost / served;
        best = sizes;
      }
    }
    return best;
  }

  static int[] without(int[] sizes, int axis) {
    int[] result = sizes.clone();
    result[axis] = 0;
    return result;
  }

  /** Drops the products that were made with an axis's factor. */
  void dropWith(int axis) {
    while (isApplied(axis)) {
      stack.remove(stack.size() - 1).values().close();
    }
  }

  void dropAll() {
    while (!stack.isEmpty()) {
      stack.remove(stack.size() - 1).values().close();
    }
  }

  /** Returns the sizes of each kept product, from the first on. */
  List<int[]> sizes() {
    return stack.stream().map(Kept::sizes).toList();
  }
}
