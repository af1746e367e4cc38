package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Values in byte buffers, in pages because one buffer holds at most 2 GB. */
public final class PagedStorage implements WritableStorage {
  private static final int PAGE_BYTES = 1 << 30;

  private final ElementType type;
  private final long size;
  private final ByteBuffer[] pages;
  private final int pageBytes;

  private PagedStorage(ElementType type, long size, ByteBuffer[] pages, int pageBytes) {
    this.type = type;
    this.size = size;
    this.pages = pages;
    this.pageBytes = pageBytes;
  }

  public static PagedStorage wrap(ElementType type, ByteBuffer bytes) {
    return new PagedStorage(
        type,
        bytes.remaining() / type.bytes(),
        new ByteBuffer[] {bytes.slice()},
        Integer.MAX_VALUE);
  }

  static PagedStorage allocate(ElementType type, long size, IntFunction<ByteBuffer> allocator) {
    long bytes = size * type.bytes();
    ByteBuffer[] pages = new ByteBuffer[pageCount(bytes)];
    Arrays.setAll(pages, page -> allocator.apply(pageLength(bytes, page)));
    return new PagedStorage(type, size, pages, PAGE_BYTES);
  }

  /** Maps native-order values of a file, which may be closed afterwards. */
  public static Storage map(FileChannel file, long position, ElementType type, long size)
      throws IOException {
    long bytes = size * type.bytes();
    ByteBuffer[] pages = new ByteBuffer[pageCount(bytes)];
    for (int page = 0; page < pages.length; page++) {
      pages[page] =
          file.map(
              FileChannel.MapMode.READ_ONLY,
              position + (long) page * PAGE_BYTES,
              pageLength(bytes, page));
    }
    return new PagedStorage(type, size, pages, PAGE_BYTES);
  }

  private static int pageCount(long bytes) {
    return Math.toIntExact(Shapes.ceilDiv(bytes, PAGE_BYTES));
  }

  private static int pageLength(long bytes, int page) {
    return (int) Math.min(PAGE_BYTES, bytes - (long) page * PAGE_BYTES);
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
    long end = (offset + count) * type.bytes();
    for (long at = offset * type.bytes(); at < end; ) {
      int start = (int) (at % pageBytes);
      int length = (int) Math.min(end - at, pageBytes - start);
      into.put(into.position(), pages[(int) (at / pageBytes)], start, length)
          .position(into.position() + length);
      at += length;
    }
  }

  @Override
  public @Nullable ByteBuffer view(long offset, int count) {
    long at = offset * type.bytes();
    int start = (int) (at % pageBytes);
    long length = (long) count * type.bytes();
    if (start + length > pageBytes) {
      return null;
    }
    return pages[(int) (at / pageBytes)].slice(start, (int) length).order(ByteOrder.nativeOrder());
  }

  @Override
  public void write(long offset, ByteBuffer bytes) {
    for (long at = offset * type.bytes(); bytes.hasRemaining(); ) {
      int start = (int) (at % pageBytes);
      int length = Math.min(bytes.remaining(), pageBytes - start);
      pages[(int) (at / pageBytes)].put(start, bytes, bytes.position(), length);
      bytes.position(bytes.position() + length);
      at += length;
    }
  }
}
