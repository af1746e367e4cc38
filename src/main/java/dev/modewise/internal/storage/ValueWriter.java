package dev.modewise.internal.storage;

import java.nio.ByteBuffer;

/** Writes doubles in order to float64, float32 or uint8 storage. */
public final class ValueWriter {
  private final WritableStorage storage;
  private final ByteBuffer pending = Storages.buffer(ValueReader.RUN * Double.BYTES);
  private long offset;

  public ValueWriter(WritableStorage storage) {
    this.storage = storage;
  }

  public void add(double value) {
    switch (storage.type()) {
      case FLOAT64 -> pending.putDouble(value);
      case FLOAT32 -> pending.putFloat((float) value);
      case UINT8 -> pending.put((byte) (int) value);
      default -> throw new IllegalStateException("Not written from doubles: " + storage.type());
    }
    if (!pending.hasRemaining()) {
      flush();
    }
  }

  public void add(double[] values, int count) {
    for (int i = 0; i < count; i++) {
      add(values[i]);
    }
  }

  /** Goes on at another offset. */
  public void seek(long newOffset) {
    flush();
    offset = newOffset;
  }

  public void flush() {
    int count = pending.position() / storage.type().bytes();
    storage.write(offset, pending.flip());
    offset += count;
    pending.clear();
  }
}
