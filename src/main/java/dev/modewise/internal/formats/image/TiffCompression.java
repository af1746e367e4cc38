package dev.modewise.internal.formats.image;

import dev.modewise.internal.npy.InputFiles;
import java.util.Arrays;
import java.util.Set;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;

/** Unpacks a TIFF strip or tile. */
final class TiffCompression {
  static final long NONE = 1;
  private static final long LZW = 5;
  private static final long PACK_BITS = 32_773;
  private static final Set<Long> DEFLATE = Set.of(8L, 32_946L);
  private static final int CLEAR = 256;
  private static final int END = 257;
  private static final int CODES = 4096;

  private TiffCompression() {}

  static boolean isKnown(long method) {
    return method == NONE || method == LZW || method == PACK_BITS || DEFLATE.contains(method);
  }

  /** Returns the first {@code length} bytes of the content. */
  static byte[] unpack(long method, byte[] packed, int length) {
    byte[] out = method == NONE ? packed : new byte[length];
    try {
      int found =
          method == NONE
              ? packed.length
              : method == LZW
                  ? lzw(packed, out)
                  : method == PACK_BITS ? packBits(packed, out) : inflate(packed, out);
      if (found >= length) {
        return out;
      }
    } catch (DataFormatException | IndexOutOfBoundsException e) {
      throw InputFiles.damaged("its compressed pixels do not unpack");
    }
    throw InputFiles.damaged("a strip or tile has too few pixels");
  }

  private static int inflate(byte[] packed, byte[] out) throws DataFormatException {
    Inflater inflater = new Inflater();
    try {
      inflater.setInput(packed);
      return inflater.inflate(out);
    } finally {
      inflater.end();
    }
  }

  private static int packBits(byte[] packed, byte[] out) {
    int filled = 0;
    for (int at = 0; at < packed.length && filled < out.length; ) {
      int code = packed[at++];
      int count = code == Byte.MIN_VALUE ? 0 : Math.min(Math.abs(code) + 1, out.length - filled);
      if (code >= 0) {
        System.arraycopy(packed, at, out, filled, count);
        at += count;
      } else if (count > 0) {
        Arrays.fill(out, filled, filled + count, packed[at++]);
      }
      filled += count;
    }
    return filled;
  }

  /**
   * Each new code stands for the last string and one byte more, which already lie in the output.
   */
  private static int lzw(byte[] packed, byte[] out) throws DataFormatException {
    int[] starts = new int[CODES + 1];
    int[] lengths = new int[CODES + 1];
    int newest = END;
    int filled = 0;
    int bits = 0;
    int held = 0;
    for (int at = 0; at < packed.length && filled < out.length; ) {
      bits = (bits << 8) | (packed[at++] & 0xff);
      held += 8;
      // TIFF widens its codes one step early.
      int width = Math.min(12, 32 - Integer.numberOfLeadingZeros(newest + 1));
      if (held < width) {
        continue;
      }
      held -= width;
      int code = (bits >> held) & ((1 << width) - 1);
      if (code == END) {
        break;
      }
      if (code > newest) {
        throw new DataFormatException();
      }
      int length = code < CLEAR ? 1 : code == CLEAR ? 0 : lengths[code];
      newest = code == CLEAR ? END : Math.min(CODES, newest + 1);
      starts[newest] = filled;
      lengths[newest] = length + 1;
      for (int i = 0; i < length && filled < out.length; i++) {
        out[filled++] = code < CLEAR ? (byte) code : out[starts[code] + i];
      }
    }
    return filled;
  }
}
