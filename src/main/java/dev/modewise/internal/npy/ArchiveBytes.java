package dev.modewise.internal.npy;

import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Interrupts;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;

/** The bytes of an archive, in a file or in memory, which can be read from any position. */
interface ArchiveBytes extends Closeable {
  int PAGE_BYTES = 1 << 16;

  long size();

  /** Copies at least one byte from a position before the end, and returns how many. */
  int read(long position, byte[] into, int offset, int length) throws IOException;

  static ArchiveBytes of(Path file) throws IOException {
    long size = Files.size(file);
    return new InFile(FileChannel.open(file), size);
  }

  /** Reads a stream to its end. Only what outgrows the budget needs the temporary folder. */
  static ArchiveBytes of(InputStream in, long budget) throws IOException {
    List<byte[]> pages = new ArrayList<>();
    for (long size = 0; Storages.fits(size, budget); size += PAGE_BYTES) {
      byte[] page = nextPage(in);
      pages.add(page);
      if (page.length < PAGE_BYTES) {
        return new InMemory(pages, size + page.length);
      }
    }
    return spill(pages, in);
  }

  private static byte[] nextPage(InputStream in) throws IOException {
    Interrupts.check();
    return in.readNBytes(PAGE_BYTES);
  }

  private static ArchiveBytes spill(List<byte[]> pages, InputStream rest) throws IOException {
    FileChannel file = temporaryFile();
    try {
      for (byte[] page : pages) {
        append(file, page);
      }
      pages.clear();
      for (byte[] page = nextPage(rest); page.length > 0; page = nextPage(rest)) {
        append(file, page);
      }
      return new InFile(file, file.size());
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  private static FileChannel temporaryFile() throws IOException {
    try {
      return FileChannel.open(
          Files.createTempFile("modewise-", ".tmp"),
          StandardOpenOption.READ,
          StandardOpenOption.WRITE,
          StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw cannotSpill(e);
    }
  }

  private static void append(FileChannel file, byte[] page) throws IOException {
    try {
      AtomicFile.writeFully(file, ByteBuffer.wrap(page));
    } catch (IOException e) {
      throw cannotSpill(e);
    }
  }

  private static IOException cannotSpill(IOException cause) {
    Interrupts.check();
    return new IOException(
        "The stream is larger than the memory budget, and cannot be kept under "
            + System.getProperty("java.io.tmpdir")
            + " ("
            + cause.getMessage()
            + "). Raise the budget, or set java.io.tmpdir to a writable folder with room.",
        cause);
  }

  /** Returns a stream of a range, which ends early if the archive does. */
  default InputStream stream(long from, long length) {
    long end = from + Math.min(length, size() - from);
    return new InputStream() {
      private long at = from;

      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
      }

      @Override
      public int read(byte[] into, int offset, int count) throws IOException {
        Interrupts.check();
        if (count == 0 || at >= end) {
          return count == 0 ? 0 : -1;
        }
        int read = ArchiveBytes.this.read(at, into, offset, (int) Math.min(count, end - at));
        at += read;
        return read;
      }
    };
  }

  /** Returns a whole range, in the byte order of zip archives. */
  default ByteBuffer slice(long from, long length) throws IOException {
    if (from < 0 || length < 0 || length > Math.min(size() - from, Integer.MAX_VALUE - 8)) {
      throw new EOFException();
    }
    return ByteBuffer.wrap(stream(from, length).readNBytes((int) length))
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  /** An open file. */
  record InFile(FileChannel channel, long size) implements ArchiveBytes {
    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      int read = channel.read(ByteBuffer.wrap(into, offset, length), position);
      if (read < 0) {
        throw new EOFException();
      }
      return read;
    }

    @Override
    public void close() throws IOException {
      channel.close();
    }
  }

  /** Pages on the heap, all full but the last. */
  record InMemory(List<byte[]> pages, long size) implements ArchiveBytes {
    @Override
    public int read(long position, byte[] into, int offset, int length) {
      int start = (int) (position % PAGE_BYTES);
      int count = Math.min(length, PAGE_BYTES - start);
      System.arraycopy(pages.get((int) (position / PAGE_BYTES)), start, into, offset, count);
      return count;
    }

    @Override
    public void close() {}
  }
}
