package dev.modewise.internal.formats.image;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.ElementType;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The pixels of one TIFF page, as stored: in strips or tiles, with its bands together or apart. */
record TiffPage(TiffDirectory tags) {
  private static final int MOST_BLOCK_BYTES = 1 << 30;
  private static final int MOST_SIDE = 1 << 30;
  private static final int YCBCR = 6;

  /** Returns null for what only a general image decoder reads, such as JPEG or fax. */
  @Nullable Encoding encoding() {
    long bits = tags.get(TiffDirectory.BITS, 1);
    long format = tags.get(TiffDirectory.SAMPLE_FORMAT, 1);
    if (!Set.of(1L, 2L, 4L, 8L, 16L, 32L, 64L).contains(bits)
        || (bits < 8 && (format != 1 || tags.get(TiffDirectory.PREDICTOR, 1) != 1))
        || format < 1
        || format > 3
        || (format == 3 && bits == 8)
        || Arrays.stream(tags.all(TiffDirectory.BITS))
            .limit(tags.get(TiffDirectory.BANDS, 1) & 0xffff)
            .anyMatch(other -> other != bits)
        || !TiffCompression.isKnown(tags.get(TiffDirectory.COMPRESSION, 1))
        || tags.get(TiffDirectory.PREDICTOR, 1) > 3
        || tags.get(TiffDirectory.PHOTOMETRIC, 1) == YCBCR) {
      return null;
    }
    if (bits < 8) {
      return Encoding.of(ElementType.UINT8, tags.order());
    }
    String type =
        format == 3 ? "FLOAT" + Math.max(32, bits) : (format == 2 ? "INT" : "UINT") + bits;
    return new Encoding(ElementType.valueOf(type), (int) bits / 8, tags.order());
  }

  private int side(int tag, long otherwise) {
    long size = tags.get(tag, otherwise);
    if (size < 1 || size > MOST_SIDE) {
      throw InputFiles.damaged("a page has no size, or one beyond the limit of 2^30");
    }
    return (int) size;
  }

  boolean hasBandsApart() {
    return tags.get(TiffDirectory.BANDS, 1) > 1 && tags.get(TiffDirectory.PLANAR, 1) == 2;
  }

  long[] shape() {
    Checks.require(
        tags.get(TiffDirectory.DEPTH, 1) == 1,
        "its pages are volumes, which cannot be read; save one plane to a page.");
    long height = side(TiffDirectory.HEIGHT, 0);
    long width = side(TiffDirectory.WIDTH, 0);
    long bands = side(TiffDirectory.BANDS, 1);
    return bands == 1
        ? new long[] {height, width}
        : hasBandsApart() ? new long[] {bands, height, width} : new long[] {height, width, bands};
  }

  void copyTo(FileChannel file, WritableStorage storage, long start) throws IOException {
    Encoding encoding = requireNonNull(encoding());
    int height = side(TiffDirectory.HEIGHT, 0);
    int width = side(TiffDirectory.WIDTH, 0);
    int together = hasBandsApart() ? 1 : side(TiffDirectory.BANDS, 1);
    boolean tiled = tags.all(TiffDirectory.TILE_WIDTH).length > 0;
    int blockWidth = side(TiffDirectory.TILE_WIDTH, width);
    int blockHeight =
        tiled
            ? side(TiffDirectory.TILE_HEIGHT, 0)
            : (int) Math.max(1, Math.min(height, tags.get(TiffDirectory.ROWS_PER_STRIP, height)));
    long[] offsets = tags.all(tiled ? TiffDirectory.TILE_OFFSETS : TiffDirectory.STRIP_OFFSETS);
    long[] sizes = tags.all(tiled ? TiffDirectory.TILE_BYTES : TiffDirectory.STRIP_BYTES);
    long across = Shapes.ceilDiv(width, blockWidth);
    long perPlane = across * Shapes.ceilDiv(height, blockHeight);
    if (offsets.length != perPlane * (side(TiffDirectory.BANDS, 1) / together)
        || sizes.length != offsets.length) {
      throw InputFiles.damaged("its strips or tiles do not cover a page");
    }
    Checks.require(
        (double) blockWidth * blockHeight * together * encoding.width()
            <= (double) Math.min(MOST_BLOCK_BYTES, 4 * file.size() * InputFiles.MAX_EXPANSION),
        "a strip or tile exceeds 1 GiB, or what the file can hold; save it in smaller ones.");
    int bits = (int) tags.get(TiffDirectory.BITS, 1);
    int rowBytes = (int) Shapes.ceilDiv((long) blockWidth * together * bits, Byte.SIZE);
    for (int block = 0; block < offsets.length; block++) {
      long top = block % perPlane / across * blockHeight;
      long left = block % across * blockWidth;
      int rows = (int) Math.min(blockHeight, height - top);
      Checks.require(
          sizes[block] > 0,
          "some of its strips or tiles were never written; save it with all of them.");
      byte[] bytes =
          TiffCompression.unpack(
              tags.get(TiffDirectory.COMPRESSION, 1),
              highestBitFirst(TiffDirectory.bytes(file, offsets[block], sizes[block]).array()),
              rows * rowBytes);
      for (int row = 0; row < rows; row++) {
        ByteBuffer stored =
            ByteBuffer.wrap(bytes).slice(row * rowBytes, rowBytes).order(tags.order());
        ByteBuffer values =
            bits < Byte.SIZE
                ? widened(stored, bits, blockWidth * together)
                : predicted(stored, together, encoding.width());
        storage.write(
            start + ((block / perPlane * height + top + row) * width + left) * together,
            encoding.decode(
                values.limit(
                    (int) Math.min(blockWidth, width - left) * together * encoding.width())));
      }
    }
  }

  private byte[] highestBitFirst(byte[] bytes) {
    if (tags.get(TiffDirectory.FILL_ORDER, 1) == 2) {
      for (int i = 0; i < bytes.length; i++) {
        bytes[i] = (byte) (Integer.reverse(bytes[i]) >> 24);
      }
    }
    return bytes;
  }

  /** Gives each of the values that share a byte one of its own. */
  private static ByteBuffer widened(ByteBuffer row, int bits, int count) {
    ByteBuffer values = ByteBuffer.allocate(count);
    int perByte = Byte.SIZE / bits;
    for (int i = 0; i < count; i++) {
      int shift = Byte.SIZE - bits * (i % perByte + 1);
      values.put(i, (byte) ((row.get(i / perByte) >> shift) & ((1 << bits) - 1)));
    }
    return values;
  }

  /** Undoes a predictor, which stores each value's difference from its left neighbour. */
  private ByteBuffer predicted(ByteBuffer row, int bands, int width) {
    long predictor = tags.get(TiffDirectory.PREDICTOR, 1);
    if (predictor < 2) {
      return row;
    }
    int unit = predictor == 2 ? width : 1;
    for (int at = bands * unit; at < row.limit(); at += unit) {
      int before = at - bands * unit;
      switch (unit) {
        case 1 -> row.put(at, (byte) (row.get(at) + row.get(before)));
        case 2 -> row.putShort(at, (short) (row.getShort(at) + row.getShort(before)));
        case 4 -> row.putInt(at, row.getInt(at) + row.getInt(before));
        default -> row.putLong(at, row.getLong(at) + row.getLong(before));
      }
    }
    if (predictor == 2) {
      return row;
    }
    // The predictor for floating point stores all the highest bytes first, then the next, and so
    // on.
    ByteBuffer joined = ByteBuffer.allocate(row.limit());
    int count = row.limit() / width;
    for (int i = 0; i < row.limit(); i++) {
      int place = tags.order().equals(ByteOrder.BIG_ENDIAN) ? i / count : width - 1 - i / count;
      joined.put(i % count * width + place, row.get(i));
    }
    return joined;
  }
}
