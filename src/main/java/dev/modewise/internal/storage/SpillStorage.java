package dev.modewise.internal.storage;

import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Values in a temporary file. Where the system allows, the file has no name, so that even a killed
 * process leaves nothing behind. It is neither mapped, where a full disk would crash the JVM, nor a
 * channel, which one thread's interrupt would close for all.
 */
final class SpillStorage implements WritableStorage {
  private static final Cleaner CLEANER = Cleaner.create();

  private final ElementType type;
  private final long size;
  private final RandomAccessFile file;
  private final Cleaner.Cleanable closer;
  private final byte[] staging = new byte[1 << 16];

  SpillStorage(ElementType type, long size) {
    this.type = type;
    this.size = size;
    try {
      if (size * type.bytes()
          > Files.getFileStore(Path.of(System.getProperty("java.io.tmpdir"))).getUsableSpace()) {
        throw new IOException("not enough room");
      }
      File name = Files.createTempFile("modewise-", ".spill").toFile();
      RandomAccessFile opened = new RandomAccessFile(name, "rw");
      boolean nameless = name.delete();
      if (!nameless) {
        name.deleteOnExit();
      }
      file = opened;
      closer = CLEANER.register(this, () -> close(opened, nameless ? null : name));
      opened.setLength(size * type.bytes());
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private static void close(RandomAccessFile file, @Nullable File name) {
    try {
      file.close();
      if (name != null) {
        Files.delete(name.toPath());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public ElementType type() {
    return type;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public synchronized void copyTo(long offset, int count, ByteBuffer into) {
    try {
      file.seek(offset * type.bytes());
      for (long left = (long) count * type.bytes(); left > 0; left -= staging.length) {
        int length = (int) Math.min(left, staging.length);
        file.readFully(staging, 0, length);
        into.put(staging, 0, length);
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public synchronized void write(long offset, ByteBuffer bytes) {
    try {
      file.seek(offset * type.bytes());
      while (bytes.hasRemaining()) {
        int length = Math.min(bytes.remaining(), staging.length);
        bytes.get(staging, 0, length);
        file.write(staging, 0, length);
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void discard() {
    closer.clean();
  }

  private UncheckedIOException failure(IOException cause) {
    return new UncheckedIOException(
        "Cannot spill "
            + Text.bytes((double) size * type.bytes())
            + " to "
            + System.getProperty("java.io.tmpdir")
            + " ("
            + cause.getMessage()
            + "). Free some space there, raise the memory budget, or set java.io.tmpdir to a larger disk.",
        cause);
  }
}
