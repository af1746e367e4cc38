package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;

/** Appends runs of stored values of any type to a tile, through float64, for one thread. */
final class Widener {
  private final ValueReader reader = new ValueReader();
  private final double[] doubles = new double[ValueReader.RUN];
  private final float[] floats = new float[ValueReader.RUN];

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
    if (scale != 1) {
      for (int i = 0; i < count; i++) {
        doubles[i] *= scale;
      }
    }
    if (type == ElementType.FLOAT64) {
      tile.asDoubleBuffer().put(doubles, 0, count);
    } else {
      for (int i = 0; i < count; i++) {
        floats[i] = (float) doubles[i];
      }
      tile.asFloatBuffer().put(floats, 0, count);
    }
    tile.position(tile.position() + count * type.bytes());
  }
}
