package dev.modewise.internal.backend;

import dev.modewise.internal.storage.Shapes;

/**
 * A row-major tensor seen from one axis: {@code before} matrices of {@code size} by {@code after}.
 */
public record Slabs(long before, int size, long after) {
  public static Slabs of(long[] shape, int axis) {
    return new Slabs(
        Shapes.product(shape, 0, axis),
        Math.toIntExact(shape[axis]),
        Shapes.product(shape, axis + 1, shape.length));
  }

  public Slabs withSize(int newSize) {
    return new Slabs(before, newSize, after);
  }

  /** The number of columns of the unfolding. */
  public long fibres() {
    return before * after;
  }

  public long length() {
    return before * size * after;
  }
}
