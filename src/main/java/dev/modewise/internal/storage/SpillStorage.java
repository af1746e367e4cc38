package dev.modewise.internal.storage;

import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;

/**
 * Values in a temporary file that has no name, so that even a killed process leaves nothing behind.
 * It is written and read by system calls: through a mapping, a full disk would crash the JVM.
 */
final class SpillStorage implements WritableStorage {
  private static final Cleaner CLEANER = Cleaner.create();

  private final ElementType type;
  private final long size;
  private final FileChannel file;
  private final Cleaner.Cleanable closer;

  SpillStorage(ElementType type, long size) {
    this.type = type;
    this.size = size;
    FileChannel opened = open();
    this.file = opened;
    this.closer = CLEANER.register(this, () -> close(opened));
  }

  private FileChannel open() {
    try {
      return FileChannel.open(
          Files.createTempFile("modewise-", ".spill"),
          StandardOpenOption.READ,
          StandardOpenOption.WRITE,
          StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private static void close(FileChannel file) {
    try {
      file.close();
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
  public void copyTo(long offset, int count, ByteBuffer into) {
    ByteBuffer window = into.slice(into.position(), count * type.bytes());
    try {
      while (window.hasRemaining()) {
        if (file.read(window, offset * type.bytes() + window.position()) < 0) {
          window.put(new byte[window.remaining()]);
        }
      }
    } catch (IOException e) {
      throw failure(e);
    } finally {
      Reference.reachabilityFence(this);
    }
    into.position(into.position() + window.capacity());
  }

  @Override
  public void write(long offset, ByteBuffer bytes) {
    try {
      for (long at = offset * type.bytes(); bytes.hasRemaining(); ) {
        at += file.write(bytes, at);
      }
    } catch (IOException e) {
      throw failure(e);
    } finally {
      Reference.reachabilityFence(this);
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
