package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Slabs;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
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
    // Taking an axis from n to r entries costs r operations a value and leaves r / n of the values.
    // Comparing two neighbours in both orders shows that the smaller 1/n - 1/r should go first.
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
    List<Kernels.Product> products = new ArrayList<>();
    Tile result = tile;
    for (int step = 0; step < steps; step++) {
      int axis = order[step];
      Slabs slabs = result.slabs(axis);
      DeviceArray out =
          step == steps - 1 && target != null
              ? target
              : lane.stepScratch(step, slabs.fibres() * sizes[axis]);
      products.add(new Kernels.Product(slabs, operands.get(axis), !expanding, sizes[axis], out));
      long[] reduced = result.shape().clone();
      reduced[axis] = sizes[axis];
      result = new Tile(out, reduced);
    }
    Consumer<DeviceArray> centring = tile.centring();
    if (centring == null || steps == 0) {
      lane.kernels().multiplyChain(tile.values(), products);
    } else {
      lane.kernels().multiplyChain(tile.values(), products.subList(0, 1));
      centring.accept(products.get(0).out());
      lane.kernels().multiplyChain(products.get(0).out(), products.subList(1, steps));
    }
    return result;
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
    DeviceArray product = lane.stepScratch(steps - 1, rows.before() * sizes[last]);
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
