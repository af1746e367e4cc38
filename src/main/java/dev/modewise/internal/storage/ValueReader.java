package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Reads any storage as doubles. An instance holds scratch space, so it serves one thread. */
public final class ValueReader {
  /** A run length whose doubles stay in the first-level cache. */
  public static final int RUN = 2048;

  private final int run;
  private final byte[] bytes;
  private final ByteBuffer scratch;
  private final float[] floats;

  public ValueReader() {
    this(RUN);
  }

  private ValueReader(int run) {
    this.run = run;
    bytes = new byte[run * Double.BYTES];
    scratch = ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder());
    floats = new float[run];
  }

  public static double[] read(Storage storage, long offset, int count) {
    double[] values = new double[count];
    new ValueReader(Math.max(1, Math.min(count, RUN))).read(storage, offset, values, count);
    return values;
  }

  /** Fills the first {@code count} entries of an array. */
  public void read(Storage storage, long offset, double[] into, int count) {
    ElementType type = storage.type();
    ByteBuffer inPlace = type == ElementType.FLOAT64 ? storage.view(offset, count) : null;
    if (inPlace != null && inPlace.isDirect()) {
      inPlace.asDoubleBuffer().get(into, 0, count);
      return;
    }
    for (int at = 0; at < count; at += run) {
      int length = Math.min(run, count - at);
      storage.copyTo(offset + at, length, scratch.clear());
      scratch.flip();
      switch (type) {
        case FLOAT64 -> scratch.asDoubleBuffer().get(into, at, length);
        case FLOAT32 -> widenFloats(into, at, length);
        case UINT8 -> widenBytes(into, at, length);
        default -> widenIntegers(type, into, at, length);
      }
    }
  }

  private void widenFloats(double[] into, int at, int length) {
    scratch.asFloatBuffer().get(floats, 0, length);
    for (int i = 0; i < length; i++) {
      into[at + i] = floats[i];
    }
  }

  private void widenBytes(double[] into, int at, int length) {
    for (int i = 0; i < length; i++) {
      into[at + i] = bytes[i] & 0xff;
    }
  }

  private void widenIntegers(ElementType type, double[] into, int at, int length) {
    for (int i = 0; i < length; i++) {
      into[at + i] =
          switch (type) {
            case INT8 -> bytes[i];
            case UINT16 -> scratch.getShort(2 * i) & 0xffff;
            case INT16 -> scratch.getShort(2 * i);
            case UINT32 -> (double) Integer.toUnsignedLong(scratch.getInt(4 * i));
            case INT32 -> scratch.getInt(4 * i);
            case UINT64 -> unsigned(scratch.getLong(8 * i));
            default -> (double) scratch.getLong(8 * i);
          };
    }
  }

  /** Returns the double nearest to an unsigned 64-bit integer. */
  public static double unsigned(long value) {
    return value >= 0 ? (double) value : 2.0 * (double) ((value >>> 1) | (value & 1));
  }
}
