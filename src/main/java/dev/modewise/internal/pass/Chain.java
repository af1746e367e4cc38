package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import java.io.Serializable;
import java.util.Comparator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Mode products along several axes, in the order of least work. */
public final class Chain implements Serializable {
  private static final long serialVersionUID = 1L;

  /** A partial product, with the place of the axis that is left to work on. */
  record Partial(DeviceArray values, Slabs slabs) {}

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
  Chain(long[] shape, int[] sizes, boolean expanding) {
    this.shape = shape;
    this.sizes = sizes;
    this.expanding = expanding;
    // Swapping two neighbours shows that this key gives the fewest operations.
    order =
        IntStream.range(0, sizes.length)
            .filter(axis -> sizes[axis] > 0)
            .boxed()
            .sorted(
                Comparator.comparingDouble(axis -> 1.0 / (double) shape[axis] - 1.0 / sizes[axis]))
            .mapToInt(Integer::intValue)
            .toArray();
  }

  long[] shape() {
    return shape;
  }

  boolean isEmpty() {
    return order.length == 0;
  }

  /** Whether {@link #partial} may write the first product transposed. */
  boolean mayTransposeHead() {
    return order.length == 1 && order[0] == shape.length - 1;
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
  Tile apply(Lane lane, Tile tile, Operands operands, @Nullable DeviceArray target) {
    return apply(lane, tile, operands, order.length, target);
  }

  private Tile apply(
      Lane lane, Tile tile, Operands operands, int steps, @Nullable DeviceArray target) {
    for (int step = 0; step < steps; step++) {
      int axis = order[step];
      Slabs slabs = tile.slabs(axis);
      DeviceArray next =
          step == steps - 1 && target != null
              ? target
              : scratch(lane, step, slabs.fibres() * sizes[axis]);
      lane.kernels()
          .modeProduct(tile.values(), slabs, operands.get(axis), !expanding, sizes[axis], next);
      if (tile.centring() != null) {
        tile.centring().accept(next);
      }
      long[] reduced = tile.shape().clone();
      reduced[axis] = sizes[axis];
      tile = new Tile(next, reduced);
    }
    return tile;
  }

  private static DeviceArray scratch(Lane lane, int step, long length) {
    return lane.scratch(step % 2 == 0 ? Lane.Use.CHAIN_EVEN : Lane.Use.CHAIN_ODD, length);
  }

  /**
   * Returns the product as slabs along an axis.
   *
   * @param anyFibreOrder whether the caller only sums over fibres. The last product is then written
   *     transposed where that makes the axis the fastest, so that one call serves all the slabs.
   */
  Partial partial(Lane lane, Tile tile, Operands operands, int axis, boolean anyFibreOrder) {
    int last = shape.length - 1;
    int steps = order.length;
    if (!anyFibreOrder || axis != last - 1 || steps == 0 || order[steps - 1] != last) {
      Tile product = apply(lane, tile, operands, null);
      return new Partial(product.values(), product.slabs(axis));
    }
    Tile before = apply(lane, tile, operands, steps - 1, null);
    Slabs rows = Slabs.of(before.shape(), last);
    DeviceArray product = scratch(lane, steps - 1, rows.before() * sizes[last]);
    lane.kernels()
        .multiply(
            !expanding,
            true,
            sizes[last],
            rows.before(),
            rows.size(),
            operands.get(last),
            before.values(),
            0,
            product);
    return new Partial(
        product, new Slabs(product.length() / resultSize(axis), resultSize(axis), 1));
  }
}
