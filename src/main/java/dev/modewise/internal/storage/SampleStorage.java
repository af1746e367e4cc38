package dev.modewise.internal.storage;

import dev.modewise.internal.util.Interrupts;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.SampleSource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;

/** A user's {@link SampleSource}. Each thread keeps the sample that it read last. */
public final class SampleStorage implements Storage {
  private static final class Held {
    final double[] values;
    long index = -1;

    Held(int length) {
      values = new double[length];
    }
  }

  private final SampleSource source;
  private final long size;
  private final int sampleSize;
  private final Map<Thread, Held> held = Collections.synchronizedMap(new WeakHashMap<>());

  public SampleStorage(SampleSource source, long[] shape) {
    this.source = source;
    this.size = Shapes.checkedSize(shape);
    this.sampleSize = Shapes.arrayLength(size / shape[0]);
  }

  @Override
  public ElementType type() {
    return ElementType.FLOAT64;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public boolean randomAccess() {
    return false;
  }

  @Override
  public void copyTo(long offset, int count, ByteBuffer into) {
    Held sample = held.computeIfAbsent(Thread.currentThread(), thread -> new Held(sampleSize));
    DoubleBuffer values = into.asDoubleBuffer();
    for (long at = offset; at < offset + count; ) {
      load(sample, at / sampleSize);
      int start = (int) (at % sampleSize);
      int length = (int) Math.min(offset + count - at, sampleSize - start);
      values.put(sample.values, start, length);
      at += length;
    }
    into.position(into.position() + count * Double.BYTES);
  }

  private void load(Held sample, long index) {
    if (sample.index == index) {
      return;
    }
    Interrupts.check();
    sample.index = -1;
    try {
      source.read(index, sample.values);
    } catch (IOException e) {
      Interrupts.check();
      throw new UncheckedIOException("Cannot read sample " + index + ": " + e.getMessage(), e);
    }
    sample.index = index;
  }
}
