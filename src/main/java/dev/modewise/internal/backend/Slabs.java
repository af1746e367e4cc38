package dev.modewise.internal.backend;

import dev.modewise.internal.storage.Shapes;

/**
 * A row-major tensor seen from one axis: {@code before} matrices of {@code size} by {@code after}.
 *
 * @param pitch the distance between a matrix's rows. It exceeds {@code after} only for one matrix
 *     that the CPU reads in place, and only {@link Kernels#multiplySlabs} and {@link
 *     Kernels#addGram} take that.
 */
public record Slabs(long before, int size, long after, long pitch) {
  public Slabs(long before, int size, long after) {
    this(before, size, after, after);
  }

  public static Slabs of(long[] shape, int axis) {
    return new Slabs(
        Shapes.product(shape, 0, axis),
        Math.toIntExact(shape[axis]),
        Shapes.product(shape, axis + 1, shape.length));
  }

  public Slabs withPitch(long newPitch) {
    return new Slabs(before, size, after, newPitch);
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
