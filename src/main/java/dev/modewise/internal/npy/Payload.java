package dev.modewise.internal.npy;

import dev.modewise.internal.storage.PagedStorage;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.internal.util.Text;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of one array, header included.
 *
 * @param maxBytes the most that the stream can hold, known without reading it
 * @param file where the same bytes lie uncompressed, from {@code position} on; else null
 */
public record Payload(InputStream stream, long maxBytes, @Nullable Path file, long position) {
  private static final int STEP = 1 << 16;

  /** Refuses a header that claims more values than can follow it. */
  public void checkRoom(long headerBytes, long count, int width) {
    if (count > (maxBytes - headerBytes) / width) {
      throw InputFiles.damaged(
          "its header claims "
              + count
              + " values ("
              + Text.bytes((double) count * width)
              + "), more than it can hold");
    }
  }

  /** Reads the values that follow a header. If they outgrow the budget, they stay in the file. */
  public Storage read(long headerBytes, Encoding encoding, long count, long budget)
      throws IOException {
    checkRoom(headerBytes, count, encoding.width());
    if (file != null && encoding.isNative() && !Storages.fits(count * encoding.width(), budget)) {
      try (FileChannel channel = FileChannel.open(file)) {
        return PagedStorage.map(channel, position + headerBytes, encoding.type(), count);
      }
    }
    WritableStorage storage = Storages.forInput(encoding.type(), count, budget);
    byte[] bytes = new byte[(int) Math.min(STEP, count) * encoding.width()];
    for (long at = 0; at < count; at += STEP) {
      Interrupts.check();
      int length = (int) Math.min(STEP, count - at) * encoding.width();
      if (stream.readNBytes(bytes, 0, length) < length) {
        throw InputFiles.damaged("it ends before the " + count + " values that its header claims");
      }
      storage.write(at, encoding.decode(ByteBuffer.wrap(bytes, 0, length)));
    }
    return storage;
  }
}
