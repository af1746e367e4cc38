package dev.modewise.internal.formats.matlab;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Octave marks a sparse logical matrix as a dense one, which makes the MAT library refuse the whole
 * file.
 */
final class OctaveSparse {
  private static final int HEADER_BYTES = 128;
  private static final int MATRIX = 14;
  private static final int COMPRESSED = 15;
  private static final int LOGICAL_BYTES = 0x209;
  private static final int SPARSE = 5;
  private static final int MOST_BYTES = 1 << 28;
  private static final int MOST_DEPTH = 16;

  private boolean mended;

  private OctaveSparse() {}

  /** Returns an uncompressed copy of a file with the marks corrected, or null if it has none. */
  static byte @Nullable [] mend(Path path) throws IOException {
    if (Files.size(path) > MOST_BYTES) {
      return null;
    }
    ByteBuffer file = ByteBuffer.wrap(Files.readAllBytes(path)).order(ByteOrder.LITTLE_ENDIAN);
    ByteArrayOutputStream plain = new ByteArrayOutputStream();
    plain.write(file.array(), 0, HEADER_BYTES);
    try {
      for (int at = HEADER_BYTES; at < file.limit(); at += 8 + file.getInt(at + 4)) {
        int length = Objects.checkIndex(file.getInt(at + 4), file.limit() - at - 7);
        if (file.getInt(at) == COMPRESSED) {
          try (InputStream in =
              new InflaterInputStream(new ByteArrayInputStream(file.array(), at + 8, length))) {
            plain.write(in.readNBytes(Math.max(0, MOST_BYTES - plain.size())));
          }
        } else {
          plain.write(file.array(), at, 8 + length);
        }
      }
      OctaveSparse repair = new OctaveSparse();
      ByteBuffer copy = ByteBuffer.wrap(plain.toByteArray()).order(ByteOrder.LITTLE_ENDIAN);
      repair.walk(copy, HEADER_BYTES, copy.limit(), 0);
      return repair.mended ? copy.array() : null;
    } catch (IndexOutOfBoundsException e) {
      return null;
    }
  }

  /** Visits the elements in a range, and returns how many there are. */
  private int walk(ByteBuffer bytes, int from, int to, int depth) {
    int count = 0;
    for (int at = from; at < to; count++) {
      boolean small = bytes.getInt(at) >>> 16 != 0;
      int length = small ? 0 : Objects.checkIndex(bytes.getInt(at + 4), to - at - 7);
      // A dense matrix has flags, sizes, a name and values; a sparse one has two lists of indices
      // more.
      if (bytes.getInt(at) == MATRIX
          && depth < MOST_DEPTH
          && walk(bytes, at + 8, at + 8 + length, depth + 1) == 6
          && bytes.getInt(at + 16) == LOGICAL_BYTES) {
        bytes.putInt(at + 16, SPARSE);
        mended = true;
      }
      at += 8 + (length + 7) / 8 * 8;
    }
    return count;
  }
}
