package dev.modewise.internal.formats.input;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;

/** A dense tensor, in memory, that is filled entry by entry in any order. */
public final class DenseBuilder {
  private final long[] shape;
  private final double[] values;
  private final BitSet filled = new BitSet();

  /** Refuses, before allocating, a shape that outgrows the budget. */
  public DenseBuilder(long[] shape, double absent, long budget) {
    double size = Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b);
    double limit = Math.min((double) budget, 8.0 * (Integer.MAX_VALUE - 8));
    Checks.require(
        8 * size <= limit,
        "as a dense "
            + Shapes.format(shape)
            + " tensor it would need "
            + Text.bytes(8 * size)
            + ", and the memory budget allows "
            + Text.bytes(limit)
            + ". For a long table whose absent entries are zero, give --absent zero. Otherwise use a smaller part of the data, or raise --memory.");
    this.shape = shape.clone();
    values = new double[(int) Shapes.checkedSize(shape)];
    Arrays.fill(values, absent);
  }

  /** Sets an entry, and returns false if it was set before. */
  public boolean set(long[] index, double value) {
    long offset = 0;
    for (int axis = 0; axis < shape.length; axis++) {
      offset = offset * shape[axis] + Objects.checkIndex(index[axis], shape[axis]);
    }
    boolean fresh = !filled.get((int) offset);
    filled.set((int) offset);
    values[(int) offset] = value;
    return fresh;
  }

  public Tensor build() {
    return Tensor.wrap(values, shape);
  }
}
