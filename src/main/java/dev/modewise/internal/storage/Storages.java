package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Chooses storage for new values under a memory budget. */
public final class Storages {
  private static final long NATIVE_FROM_BYTES = 1 << 20;
  private static final int COPY_STEP = 1 << 15;
  private static final int CACHE_LINE = 64;

  private Storages() {}

  /** Whether one array may stay in memory. Half the budget, since another is usually alive. */
  public static boolean fits(long bytes, long budget) {
    return bytes <= budget / 2;
  }

  /**
   * Returns storage for data that fits will read: if large, native memory, which BLAS reads in
   * place.
   */
  public static WritableStorage forInput(ElementType type, long size, long budget) {
    long bytes = size * type.bytes();
    return bytes >= NATIVE_FROM_BYTES && fits(bytes, budget)
        ? PagedStorage.allocate(type, size, Storages::alignedDirect)
        : forOutput(type, size, budget);
  }

  /** A vector load that straddles two cache lines costs twice as much. */
  private static ByteBuffer alignedDirect(int bytes) {
    return ByteBuffer.allocateDirect(bytes + 2 * CACHE_LINE)
        .alignedSlice(CACHE_LINE)
        .slice(0, bytes);
  }

  /** Returns storage for a result: the Java heap, where the collector sees its real size. */
  public static WritableStorage forOutput(ElementType type, long size, long budget) {
    return fits(size * type.bytes(), budget)
        ? PagedStorage.allocate(type, size, ByteBuffer::allocate)
        : new SpillStorage(type, size);
  }

  /** Copies between storage of one type and size, and returns the target. */
  public static Storage copy(Storage from, WritableStorage to) {
    copy(from, to, 0);
    return to;
  }

  /** Copies all of one storage into another of its type, from an offset on. */
  public static void copy(Storage from, WritableStorage to, long offset) {
    ByteBuffer buffer = buffer((int) Math.min(COPY_STEP, from.size()) * from.type().bytes());
    for (long at = 0; at < from.size(); at += COPY_STEP) {
      from.copyTo(at, (int) Math.min(COPY_STEP, from.size() - at), buffer.clear());
      to.write(offset + at, buffer.flip());
    }
  }

  /** Returns a heap buffer in native byte order. */
  public static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.nativeOrder());
  }
}
