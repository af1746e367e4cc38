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
  private short[] shorts = {};
  private int[] ints = {};
  private long[] longs = {};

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
        case INT8 -> widenSignedBytes(into, at, length);
        case INT16, UINT16 ->
            widenShorts(type == ElementType.INT16 ? -1 : 0xffff, into, at, length);
        case INT32, UINT32 ->
            widenInts(type == ElementType.INT32 ? -1 : 0xffffffffL, into, at, length);
        case INT64, UINT64 -> widenLongs(type == ElementType.INT64, into, at, length);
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

  private void widenSignedBytes(double[] into, int at, int length) {
    for (int i = 0; i < length; i++) {
      into[at + i] = bytes[i];
    }
  }

  // Each type has a loop of its own over a plain array, which the JIT compiler makes fast.
  private void widenShorts(int mask, double[] into, int at, int length) {
    if (shorts.length < length) {
      shorts = new short[run];
    }
    short[] values = shorts;
    scratch.asShortBuffer().get(values, 0, length);
    for (int i = 0; i < length; i++) {
      into[at + i] = values[i] & mask;
    }
  }

  private void widenInts(long mask, double[] into, int at, int length) {
    if (ints.length < length) {
      ints = new int[run];
    }
    int[] values = ints;
    scratch.asIntBuffer().get(values, 0, length);
    for (int i = 0; i < length; i++) {
      into[at + i] = (double) (values[i] & mask);
    }
  }

  private void widenLongs(boolean signed, double[] into, int at, int length) {
    if (longs.length < length) {
      longs = new long[run];
    }
    long[] values = longs;
    scratch.asLongBuffer().get(values, 0, length);
    for (int i = 0; i < length; i++) {
      into[at + i] = signed ? (double) values[i] : unsigned(values[i]);
    }
  }

  /** Returns the double nearest to an unsigned 64-bit integer. */
  public static double unsigned(long value) {
    return value >= 0 ? (double) value : 2.0 * (double) ((value >>> 1) | (value & 1));
  }
}
