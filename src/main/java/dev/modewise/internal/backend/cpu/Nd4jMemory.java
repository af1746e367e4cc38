package dev.modewise.internal.backend.cpu;

import dev.modewise.BackendException;
import dev.modewise.internal.linalg.BlasThreads;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Text;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.nativeblas.NativeOpsHolder;

/**
 * ND4J buffers. A bounded number of bytes is kept from fit to fit, because creating a buffer and
 * touching its fresh pages costs more than a small fit does.
 */
final class Nd4jMemory {
  private static final long KEPT_BYTES = 64L << 20;
  private static final long SMALLEST_BYTES = 1 << 10;
  private static final int AVX512_LEVEL = 3;
  private static final Deque<Block> KEPT = new ArrayDeque<>();
  private static long keptBytes;
  private static boolean started;

  /** Memory whose address is on a cache line. */
  record Block(DataBuffer buffer, long address, long bytes) {}

  private Nd4jMemory() {}

  static synchronized void start() {
    if (!started) {
      try {
        BlasThreads.around(() -> create(SMALLEST_BYTES).buffer().close());
      } catch (LinkageError e) {
        throw BlasThreads.missingNatives(e);
      }
      started = true;
    }
  }

  /** Whether ND4J, once started, found AVX-512 on this processor. */
  static boolean hasAvx512() {
    return NativeOpsHolder.getInstance().getDeviceNativeOps().optimalLevel() == AVX512_LEVEL;
  }

  static Block take(long bytes) {
    // Sizes are rounded to quarter octaves, so that blocks serve again.
    long step =
        Long.highestOneBit(Math.max(bytes, SMALLEST_BYTES)) / (bytes > KEPT_BYTES ? 1024 : 4);
    long rounded = Shapes.ceilDiv(Math.max(bytes, SMALLEST_BYTES), step) * step;
    Block kept = takeKept(rounded);
    return kept != null ? kept : create(rounded);
  }

  private static synchronized @Nullable Block takeKept(long bytes) {
    for (Iterator<Block> blocks = KEPT.descendingIterator(); blocks.hasNext(); ) {
      Block block = blocks.next();
      if (block.bytes() == bytes) {
        blocks.remove();
        keptBytes -= bytes;
        return block;
      }
    }
    return null;
  }

  static synchronized void give(Block block) {
    if (block.bytes() > KEPT_BYTES) {
      block.buffer().close();
      return;
    }
    KEPT.addLast(block);
    keptBytes += block.bytes();
    while (keptBytes > KEPT_BYTES) {
      Block oldest = KEPT.removeFirst();
      keptBytes -= oldest.bytes();
      oldest.buffer().close();
    }
  }

  @SuppressWarnings("try")
  private static Block create(long bytes) {
    // The caller may be inside an ND4J workspace, which would take the memory back.
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      DataBuffer buffer = Nd4j.createBuffer(DataType.DOUBLE, bytes / Double.BYTES + 8, false);
      return new Block(buffer, (buffer.addressPointer().address() + 63) & -64, bytes);
    } catch (RuntimeException e) {
      throw new BackendException(
          "Cannot allocate "
              + Text.bytes((double) bytes)
              + " of working memory. Lower the memory budget, so that large arrays go to disk.",
          e);
    }
  }
}
