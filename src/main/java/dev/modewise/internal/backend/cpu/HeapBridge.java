package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.storage.ValueReader;
import java.nio.ByteBuffer;

/** Moves numbers between native arrays of either precision and Java arrays, for one thread. */
final class HeapBridge {
  static final int RUN = ValueReader.RUN;

  /** Works on one run: {@code count} entries of each array, in the order given to {@link #map}. */
  interface RunBody {
    void apply(double[][] runs, int count);
  }

  private final Blas blas;
  private final float[] floats = new float[RUN];
  private final double[][] runs = new double[6][RUN];

  HeapBridge(Blas blas) {
    this.blas = blas;
  }

  /**
   * Reads all the arrays run by run, applies the body, and writes back the first {@code outputs}.
   */
  void map(RunBody body, int outputs, DeviceArray... arrays) {
    long length = arrays[0].length();
    for (long at = 0; at < length; at += RUN) {
      int count = (int) Math.min(RUN, length - at);
      for (int i = 0; i < arrays.length; i++) {
        read(arrays[i].slice(at, count), runs[i], 0);
      }
      body.apply(runs, count);
      for (int i = 0; i < outputs; i++) {
        write(runs[i], 0, arrays[i].slice(at, count));
      }
    }
  }

  void read(DeviceArray from, double[] to, int start) {
    for (int at = 0; at < from.length(); at += RUN) {
      int count = (int) Math.min(RUN, from.length() - at);
      ByteBuffer bytes = blas.view(from.slice(at, count));
      if (from.width() == Double.BYTES) {
        bytes.asDoubleBuffer().get(to, start + at, count);
        continue;
      }
      bytes.asFloatBuffer().get(floats, 0, count);
      for (int i = 0; i < count; i++) {
        to[start + at + i] = floats[i];
      }
    }
  }

  void write(double[] from, int start, DeviceArray to) {
    for (int at = 0; at < to.length(); at += RUN) {
      int count = (int) Math.min(RUN, to.length() - at);
      ByteBuffer bytes = blas.view(to.slice(at, count));
      if (to.width() == Double.BYTES) {
        bytes.asDoubleBuffer().put(from, start + at, count);
        continue;
      }
      for (int i = 0; i < count; i++) {
        floats[i] = (float) from[start + at + i];
      }
      bytes.asFloatBuffer().put(floats, 0, count);
    }
  }

  void addToFirst(DeviceArray sum, double value) {
    map((runs, count) -> runs[0][0] += value, 1, sum.first(1));
  }
}
