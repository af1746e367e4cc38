package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;

/** A caller's Java array, shared. */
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
    return new ArrayStorage(
        ElementType.FLOAT64,
        values.length,
        (offset, count, into) -> into.asDoubleBuffer().put(values, offset, count));
  }

  public static Storage of(float[] values) {
    return new ArrayStorage(
        ElementType.FLOAT32,
        values.length,
        (offset, count, into) -> into.asFloatBuffer().put(values, offset, count));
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
