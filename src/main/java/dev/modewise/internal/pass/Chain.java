package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.storage.Shapes;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Mode products along several axes, in the order of least work. */
public final class Chain implements Serializable {
  private static final long serialVersionUID = 1L;

  private final long[] shape;
  private final int[] sizes;
  private final boolean expanding;
  private final int[] order;

  /**
   * Creates a chain for data of the given shape.
   *
   * @param sizes each axis's new size, or 0 to leave it alone
   * @param expanding whether matrices are new size by old size, rather than old by new
   */
  public Chain(long[] shape, int[] sizes, boolean expanding) {
    this.shape = shape;
    this.sizes = sizes;
    this.expanding = expanding;
    order = cheapestOrder(shape, sizes);
  }

  /**
   * Each product shrinks what the later ones read. Comparing two neighbours in both orders shows
   * that the one which sheds more of the values for its cost should go first.
   */
  private static int[] cheapestOrder(long[] shape, int[] sizes) {
    int[] order = new int[sizes.length];
    double[] shed = new double[sizes.length];
    int count = 0;
    for (int axis = 0; axis < sizes.length; axis++) {
      if (sizes[axis] > 0) {
        shed[axis] = (1 - sizes[axis] / (double) shape[axis]) / Costs.product(1, sizes[axis]);
        int place = count++;
        for (; place > 0 && shed[order[place - 1]] < shed[axis]; place--) {
          order[place] = order[place - 1];
        }
        order[place] = axis;
      }
    }
    return Arrays.copyOf(order, count);
  }

  /** Returns the chain of a pass that does its own products. */
  public static Chain none(long[] shape) {
    return new Chain(shape, new int[shape.length], false);
  }

  public long[] shape() {
    return shape;
  }

  boolean isEmpty() {
    return order.length == 0;
  }

  /** Returns the chain of the first product alone. */
  Chain head() {
    int[] only = new int[sizes.length];
    only[order[0]] = sizes[order[0]];
    return new Chain(shape, only, expanding);
  }

  /** Returns the chain that follows {@link #head}. */
  Chain tail() {
    int[] rest = sizes.clone();
    rest[order[0]] = 0;
    return new Chain(head().resultShape(), rest, expanding);
  }

  long[] resultShape() {
    long[] result = shape.clone();
    for (int axis : order) {
      result[axis] = sizes[axis];
    }
    return result;
  }

  /** Whether the first product is thin enough for reading to matter more than arithmetic. */
  boolean startsThin() {
    return !isEmpty() && !expanding && sizes[order[0]] <= 64;
  }

  long largestMatrix() {
    long largest = 0;
    for (int axis : order) {
      largest = Math.max(largest, shape[axis] * sizes[axis]);
    }
    return largest;
  }

  /** Estimates the time for the products, in the unit of {@link Costs}. */
  double cost() {
    double length = (double) Shapes.size(shape);
    double cost = isEmpty() ? Costs.READ * length : 0;
    for (int axis : order) {
      cost += Costs.product(length, sizes[axis]);
      length *= sizes[axis] / (double) shape[axis];
    }
    return cost;
  }

  int resultSize(int axis) {
    return sizes[axis] > 0 ? sizes[axis] : Math.toIntExact(shape[axis]);
  }

  Pass.Span span() {
    Pass.Span span = Pass.Span.NONE;
    for (int axis : order) {
      span = span.including(axis);
    }
    return span;
  }

  /** Returns the product: in {@code target} if one is given and there is any work to do. */
  public Tile apply(Lane lane, Tile tile, Operands operands, @Nullable DeviceArray target) {
    int steps = order.length;
    List<Kernels.Product> products = new ArrayList<>();
    Tile result = tile;
    for (int step = 0; step < steps; step++) {
      int axis = order[step];
      Slabs slabs = result.slabs(axis);
      DeviceArray out =
          step == steps - 1 && target != null
              ? target
              : lane.stepScratch(step, slabs.fibres() * sizes[axis]);
      products.add(
          new Kernels.Product(axis, slabs, operands.get(axis), !expanding, sizes[axis], out));
      long[] reduced = result.shape().clone();
      reduced[axis] = sizes[axis];
      result = new Tile(out, reduced);
    }
    Consumer<DeviceArray> centring = tile.centring();
    if (tile.stored() != null) {
      lane.kernels().multiplyChain(tile.stored(), products);
    } else if (centring == null || steps == 0) {
      lane.kernels().multiplyChain(tile.values(), products);
    } else {
      lane.kernels().multiplyChain(tile.values(), products.subList(0, 1));
      centring.accept(products.get(0).out());
      lane.kernels().multiplyChain(products.get(0).out(), products.subList(1, steps));
    }
    return result;
  }
}
