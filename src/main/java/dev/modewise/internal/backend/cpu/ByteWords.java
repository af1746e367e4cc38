package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.ValueReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;

/** Reads uint8 values four to an int, the first in the lowest byte, for one thread. */
final class ByteWords {
  private final Storage storage;
  private final ByteBuffer bytes =
      ByteBuffer.allocate(ValueReader.RUN + Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
  private final IntBuffer ints = bytes.asIntBuffer();
  private final int[] words = new int[ints.capacity()];

  ByteWords(Storage storage) {
    this.storage = storage;
  }

  /** Returns a run and then the bytes of a filler, in an array that the next call overwrites. */
  int[] read(long offset, int count, int filler) {
    storage.copyTo(offset, count, bytes.clear());
    bytes.putInt(filler);
    ints.get(0, words, 0, count / Integer.BYTES + 1);
    return words;
  }
}
