package dev.modewise.internal.storage;

import java.nio.ByteBuffer;

/** Storage that is being filled. Threads may write disjoint ranges at once. */
public interface WritableStorage extends Storage {
  /** Writes the buffer's remaining bytes, in native order, starting at a value's offset. */
  void write(long offset, ByteBuffer bytes);

  /** Frees what can be freed before garbage collection. The storage must not be used again. */
  default void discard() {}
}
