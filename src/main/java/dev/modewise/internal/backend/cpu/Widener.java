package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;

/** Appends runs of stored values to a tile in the tile's precision, for one thread. */
final class Widener {
  // Looking a byte up is twice as fast as converting it.
  private static final double[] BYTE_DOUBLES = IntStream.range(0, 256).asDoubleStream().toArray();
  private static final float[] BYTE_FLOATS = byteTable(0);

  private final ValueReader reader = new ValueReader();
  private final byte[] bytes = new byte[ValueReader.RUN];
  private final ByteBuffer byteBuffer = ByteBuffer.wrap(bytes);
  private final double[] doubles = new double[ValueReader.RUN];
  private final float[] floats = new float[ValueReader.RUN];

  /** Returns each uint8 value less a constant. */
  static float[] byteTable(int less) {
    float[] table = new float[256];
    for (int i = 0; i < table.length; i++) {
      table[i] = (float) (i - less);
    }
    return table;
  }

  /** Widens uint8 values. */
  void widenBytes(Storage storage, long offset, int count, ElementType type, ByteBuffer tile) {
    if (type == ElementType.FLOAT32) {
      lookUpBytes(storage, offset, count, BYTE_FLOATS, tile);
      return;
    }
    storage.copyTo(offset, count, byteBuffer.clear());
    lookUp(bytes, doubles, count);
    append(count, type, tile);
  }

  /** Appends a table's entry for each uint8 value. */
  void lookUpBytes(Storage storage, long offset, int count, float[] table, ByteBuffer tile) {
    storage.copyTo(offset, count, byteBuffer.clear());
    lookUp(bytes, table, floats, count);
    append(count, ElementType.FLOAT32, tile);
  }

  private static void lookUp(byte[] from, double[] to, int count) {
    for (int i = 0; i < count; i++) {
      to[i] = BYTE_DOUBLES[from[i] & 0xff];
    }
  }

  // The mask spares each lookup its bounds check.
  private static void lookUp(byte[] from, float[] table, float[] to, int count) {
    for (int i = 0; i < count; i++) {
      to[i] = table[from[i] & (table.length - 1)];
    }
  }

  /** Centres and scales in float64 before narrowing. The run lies within one period of the mean. */
  void convert(HostValues values, long offset, int count, ElementType type, ByteBuffer tile) {
    reader.read(values.storage(), offset, doubles, count);
    double[] mean = values.mean();
    if (mean != null) {
      int phase = (int) (offset % mean.length);
      for (int i = 0; i < count; i++) {
        doubles[i] -= mean[phase + i];
      }
    }
    double scale = values.scale();
    for (int i = 0; i < count; i++) {
      doubles[i] *= scale;
    }
    if (type == ElementType.FLOAT32) {
      for (int i = 0; i < count; i++) {
        floats[i] = (float) doubles[i];
      }
    }
    append(count, type, tile);
  }

  private void append(int count, ElementType type, ByteBuffer tile) {
    if (type == ElementType.FLOAT64) {
      tile.asDoubleBuffer().put(doubles, 0, count);
    } else {
      tile.asFloatBuffer().put(floats, 0, count);
    }
    tile.position(tile.position() + count * type.bytes());
  }
}
