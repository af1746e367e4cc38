package dev.modewise.internal.storage;

import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;

/** A caller's Java array or buffer, shared. */
public final class ArrayStorage implements Storage {
  private interface Copier {
    void copy(int offset, int count, ByteBuffer into);
  }

  private final ElementType type;
  private final int size;
  private final Copier copier;

  private ArrayStorage(ElementType type, int size, Copier copier) {
    this.type = type;
    this.size = size;
    this.copier = copier;
  }

  public static Storage of(double[] values) {
    return of(DoubleBuffer.wrap(values));
  }

  public static Storage of(float[] values) {
    return of(FloatBuffer.wrap(values));
  }

  // Each reads a slice by absolute positions, so threads need no lock, and the caller's buffer may
  // move.
  public static Storage of(DoubleBuffer buffer) {
    DoubleBuffer values = buffer.slice();
    return new ArrayStorage(
        ElementType.FLOAT64,
        values.limit(),
        (offset, count, into) -> into.asDoubleBuffer().put(0, values, offset, count));
  }

  public static Storage of(FloatBuffer buffer) {
    FloatBuffer values = buffer.slice();
    return new ArrayStorage(
        ElementType.FLOAT32,
        values.limit(),
        (offset, count, into) -> into.asFloatBuffer().put(0, values, offset, count));
  }

  public static Storage of(ByteBuffer buffer, ElementType type) {
    int width = type.bytes();
    Checks.require(
        buffer.remaining() % width == 0,
        "The buffer has "
            + buffer.remaining()
            + " bytes left, which is no whole number of "
            + Text.lower(type)
            + " values; correct its position and limit, or the type.");
    ByteBuffer bytes = buffer.slice();
    ByteOrder order = buffer.order();
    // BLAS can then read the values where they lie.
    if (bytes.isDirect()
        && order.equals(ByteOrder.nativeOrder())
        && bytes.alignmentOffset(0, width) == 0) {
      return PagedStorage.wrap(type, bytes);
    }
    return new ArrayStorage(
        type,
        bytes.limit() / width,
        (offset, count, into) ->
            Conversions.copyInOrder(
                bytes.slice(offset * width, count * width).order(order), into, width));
  }

  @Override
  public ElementType type() {
    return type;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void copyTo(long offset, int count, ByteBuffer into) {
    copier.copy((int) offset, count, into);
    into.position(into.position() + count * type.bytes());
  }
}
