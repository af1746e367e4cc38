package dev.modewise.internal.npy;

import dev.modewise.internal.util.BorrowedOutput;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Writes a zip archive whose members are uncompressed and aligned, so that they can be mapped. */
final class AlignedZipWriter {
  private static final LocalDateTime FIXED_TIME = LocalDateTime.of(2000, 1, 1, 0, 0);
  private static final int ALIGNMENT = 64;
  private static final short ALIGNMENT_FIELD = (short) 0xa11e;
  private static final int ALIGNMENT_FIELD_BYTES = 6;
  private static final int ZIP64_FIELD_BYTES = 20;

  /** Writes a member's bytes. It is called twice, since their checksum comes before them. */
  interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  private final BorrowedOutput target;
  private final ZipOutputStream zip;

  AlignedZipWriter(OutputStream out) {
    target = new BorrowedOutput(new BufferedOutputStream(out));
    zip = new ZipOutputStream(target);
  }

  void add(String name, Content content) throws IOException {
    BorrowedOutput counter = new BorrowedOutput(OutputStream.nullOutputStream());
    CRC32 crc = new CRC32();
    content.writeTo(new CheckedOutputStream(counter, crc));
    ZipEntry entry = new ZipEntry(name);
    entry.setMethod(ZipEntry.STORED);
    entry.setSize(counter.count());
    entry.setCrc(crc.getValue());
    entry.setTimeLocal(FIXED_TIME);
    entry.setExtra(padding(entry));
    zip.putNextEntry(entry);
    content.writeTo(zip);
    zip.closeEntry();
  }

  /** Writes the directory and flushes the stream, which stays open. */
  void finish() throws IOException {
    zip.close();
  }

  /** Returns the extra field that makes the entry's header end on a boundary. */
  private byte[] padding(ZipEntry entry) {
    long end =
        target.count()
            + ZipMember.HEADER_BYTES
            + entry.getName().getBytes(StandardCharsets.UTF_8).length
            + (entry.getSize() >= ZipMember.LARGEST_32_BIT ? ZIP64_FIELD_BYTES : 0)
            + ALIGNMENT_FIELD_BYTES;
    int zeros = Math.floorMod(-end, ALIGNMENT);
    return ByteBuffer.allocate(ALIGNMENT_FIELD_BYTES + zeros)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putShort(ALIGNMENT_FIELD)
        .putShort((short) (Short.BYTES + zeros))
        .putShort((short) ALIGNMENT)
        .array();
  }
}
