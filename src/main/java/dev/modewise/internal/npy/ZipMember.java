package dev.modewise.internal.npy;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.zip.ZipException;

/**
 * A member of a zip archive, as its directory lists it (PKWARE, "APPNOTE.TXT", section 4.3).
 *
 * <p>The JDK's reader needs a file, and does not say where a member's bytes lie, so they could not
 * be mapped. Commons Compress does, but it fails to link beside the older Commons IO that many
 * applications have.
 *
 * @param method how it is compressed
 * @param packedSize its bytes in the archive
 * @param size its bytes once unpacked
 * @param header where the header before its bytes starts
 */
record ZipMember(int method, boolean encrypted, long crc, long packedSize, long size, long header) {
  static final int HEADER_BYTES = 30;
  static final long LARGEST_32_BIT = 0xffffffffL;
  private static final int ENTRY_SIGNATURE = 0x02014b50;
  private static final int END_SIGNATURE = 0x06054b50;
  private static final int LOCATOR_SIGNATURE = 0x07064b50;
  private static final int ENTRY_BYTES = 46;
  private static final int END_BYTES = 22;
  private static final int LOCATOR_BYTES = 20;
  private static final int LONGEST_COMMENT = 0xffff;
  private static final int ZIP64_FIELD = 1;

  /** Returns the members by name, in the directory's order. */
  static Map<String, ZipMember> list(ArchiveBytes archive) throws IOException {
    ByteBuffer directory = directory(archive);
    Map<String, ZipMember> members = new LinkedHashMap<>();
    try {
      for (int at = 0; at < directory.limit(); ) {
        ByteBuffer entry = part(directory, at, ENTRY_BYTES);
        if (entry.getInt(0) != ENTRY_SIGNATURE) {
          throw new ZipException("no directory entry");
        }
        ByteBuffer name = part(directory, at + ENTRY_BYTES, entry.getChar(28));
        ByteBuffer extra = part(directory, at + ENTRY_BYTES + name.limit(), entry.getChar(30));
        at += ENTRY_BYTES + name.limit() + extra.limit() + entry.getChar(32);
        members.putIfAbsent(StandardCharsets.UTF_8.decode(name).toString(), of(entry, extra));
      }
    } catch (IndexOutOfBoundsException | BufferUnderflowException e) {
      throw new ZipException("a directory entry is cut short");
    }
    return members;
  }

  /** Returns where the member's own bytes start. */
  long start(ArchiveBytes archive) throws IOException {
    ByteBuffer fixed = archive.slice(header, HEADER_BYTES);
    return header + HEADER_BYTES + fixed.getChar(26) + fixed.getChar(28);
  }

  /** The record that ends an archive says where its directory is. Only a comment may follow it. */
  private static ByteBuffer directory(ArchiveBytes archive) throws IOException {
    long length = Math.min(archive.size(), LOCATOR_BYTES + END_BYTES + LONGEST_COMMENT);
    ByteBuffer tail = archive.slice(archive.size() - length, length);
    int end = tail.limit() - END_BYTES;
    while (end >= 0 && tail.getInt(end) != END_SIGNATURE) {
      end--;
    }
    if (end < 0) {
      throw new ZipException("no end record");
    }
    int locator = end - LOCATOR_BYTES;
    if (locator >= 0 && tail.getInt(locator) == LOCATOR_SIGNATURE) {
      ByteBuffer end64 = archive.slice(tail.getLong(locator + 8), 56);
      return archive.slice(end64.getLong(48), end64.getLong(40));
    }
    return archive.slice(unsigned(tail, end + 16), unsigned(tail, end + 12));
  }

  private static ZipMember of(ByteBuffer entry, ByteBuffer extra) throws ZipException {
    // Numbers too large for the entry follow in an extra field, in this order.
    ByteBuffer large = zip64Field(extra);
    long size = widened(unsigned(entry, 24), large);
    long packedSize = widened(unsigned(entry, 20), large);
    long header = widened(unsigned(entry, 42), large);
    if (size < 0 || packedSize < 0) {
      throw new ZipException("a negative size");
    }
    boolean encrypted = (entry.getChar(8) & 1) != 0;
    return new ZipMember(
        entry.getChar(10), encrypted, unsigned(entry, 16), packedSize, size, header);
  }

  private static ByteBuffer zip64Field(ByteBuffer extra) {
    for (int at = 0; at + 4 <= extra.limit(); at += 4 + extra.getChar(at + 2)) {
      if (extra.getChar(at) == ZIP64_FIELD) {
        return part(extra, at + 4, extra.getChar(at + 2));
      }
    }
    return ByteBuffer.allocate(0);
  }

  private static long widened(long value, ByteBuffer large) {
    return value == LARGEST_32_BIT && large.hasRemaining() ? large.getLong() : value;
  }

  private static long unsigned(ByteBuffer bytes, int at) {
    return Integer.toUnsignedLong(bytes.getInt(at));
  }

  private static ByteBuffer part(ByteBuffer bytes, int from, int length) {
    return bytes.slice(from, length).order(ByteOrder.LITTLE_ENDIAN);
  }
}
