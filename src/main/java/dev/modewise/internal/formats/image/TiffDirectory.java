package dev.modewise.internal.formats.image;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.util.Checks;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;

/** The tags of one page of a TIFF or BigTIFF file. */
record TiffDirectory(
    long offset,
    Map<Integer, long[]> numbers,
    Map<Integer, String> texts,
    Map<Integer, Place> places,
    ByteOrder order) {
  /** Where a tag's values are in the file, and how many it claims. */
  record Place(long offset, long count) {}

  /** The version number of BigTIFF. */
  static final int BIG = 43;

  static final int SUBFILE_TYPE = 254;
  static final int WIDTH = 256;
  static final int HEIGHT = 257;
  static final int BITS = 258;
  static final int COMPRESSION = 259;
  static final int PHOTOMETRIC = 262;
  static final int FILL_ORDER = 266;
  static final int DESCRIPTION = 270;
  static final int STRIP_OFFSETS = 273;
  static final int BANDS = 277;
  static final int ROWS_PER_STRIP = 278;
  static final int STRIP_BYTES = 279;
  static final int PLANAR = 284;
  static final int PREDICTOR = 317;
  static final int TILE_WIDTH = 322;
  static final int TILE_HEIGHT = 323;
  static final int TILE_OFFSETS = 324;
  static final int TILE_BYTES = 325;
  static final int SAMPLE_FORMAT = 339;
  static final int DEPTH = 32_997;
  static final int GDAL_NO_DATA = 42_113;

  private static final int MOST_PAGES = 1 << 20;
  private static final int MOST_TAGS = 4096;
  private static final int MOST_TAG_BYTES = 1 << 26;
  private static final Map<Integer, Integer> WIDTHS = Map.of(1, 1, 2, 1, 3, 2, 4, 4, 16, 8);

  long get(int tag, long otherwise) {
    long[] values = all(tag);
    return values.length == 0 ? otherwise : values[0];
  }

  boolean has(int tag) {
    return places.containsKey(tag);
  }

  Place place(int tag) {
    return requireNonNull(places.get(tag));
  }

  String description() {
    return texts.getOrDefault(DESCRIPTION, "");
  }

  String noData() {
    return texts.getOrDefault(GDAL_NO_DATA, "").replace("\0", "").strip();
  }

  long[] all(int tag) {
    return numbers.getOrDefault(tag, new long[0]);
  }

  static List<TiffDirectory> readAll(FileChannel file) throws IOException {
    ByteOrder order =
        bytes(file, 0, 1).get() == 'I' ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN;
    boolean big = bytes(file, 2, 2).order(order).getShort() == BIG;
    int word = big ? 8 : 4;
    int countBytes = big ? 8 : 2;
    List<TiffDirectory> pages = new ArrayList<>();
    Set<Long> seen = new HashSet<>();
    for (long at = unsigned(bytes(file, word, word).order(order), word); at != 0; ) {
      long count = unsigned(bytes(file, at, countBytes).order(order), countBytes);
      if (!seen.add(at) || count < 0 || count > MOST_TAGS) {
        throw InputFiles.damaged("its list of pages does not parse");
      }
      Checks.require(
          seen.size() <= MOST_PAGES, "it has more than the limit of 2^20 pages; split it.");
      ByteBuffer entries =
          bytes(file, at + countBytes, count * (4 + 2L * word) + word).order(order);
      TiffDirectory page = read(file, at, entries, (int) count, word);
      pages.add(page);
      if (pages.get(0).has(TiffVendors.LSM)) {
        page.mendLsm(file);
      }
      at = unsigned(entries, word);
    }
    return pages;
  }

  /** Zeiss's LSM files depart from the standard in three ways, which tifffile also corrects. */
  private void mendLsm(FileChannel file) throws IOException {
    // The depths of two channels would fit in the tag, but it holds their offset.
    long[] bits = all(BITS);
    if (bits.length == 2 && bits[0] != bits[1]) {
      ByteBuffer stored = bytes(file, place(BITS).offset(), 4).order(order);
      Arrays.setAll(bits, band -> unsigned(stored, 2));
    }
    if (get(COMPRESSION, 1) == TiffCompression.NONE) {
      // A predictor may be named that was not applied.
      numbers.remove(PREDICTOR);
      return;
    }
    // A packed strip has its unpacked size. It may be larger, but unpacking stops at its end.
    long[] offsets = all(STRIP_OFFSETS);
    long[] sizes = all(STRIP_BYTES);
    for (int i = 0; i < Math.min(offsets.length, sizes.length); i++) {
      sizes[i] = Math.min(2 * sizes[i] + 64, file.size() - offsets[i]);
    }
  }

  private static TiffDirectory read(
      FileChannel file, long start, ByteBuffer entries, int count, int word) throws IOException {
    Map<Integer, long[]> numbers = new HashMap<>();
    Map<Integer, String> texts = new HashMap<>();
    Map<Integer, Place> places = new HashMap<>();
    for (int i = 0; i < count; i++) {
      int tag = (int) unsigned(entries, 2);
      int width = WIDTHS.getOrDefault((int) unsigned(entries, 2), 0);
      long length = unsigned(entries, word);
      ByteBuffer inline = entries.slice(entries.position(), word).order(entries.order());
      long offset = unsigned(entries, word);
      if (tag == BITS || tag > DEPTH) {
        places.put(tag, new Place(offset, length));
      }
      if (width == 0 || (tag > SAMPLE_FORMAT && tag != DEPTH && tag != GDAL_NO_DATA)) {
        continue;
      }
      if (length < 0 || length > MOST_TAG_BYTES / Long.BYTES) {
        throw InputFiles.damaged("a tag claims more values than the limit");
      }
      ByteBuffer values =
          length * width <= word
              ? inline
              : bytes(file, offset, length * width).order(entries.order());
      if (tag == DESCRIPTION || tag == GDAL_NO_DATA) {
        texts.putIfAbsent(tag, StandardCharsets.ISO_8859_1.decode(values).toString());
      } else {
        numbers.put(
            tag, LongStream.range(0, length).map(index -> unsigned(values, width)).toArray());
      }
    }
    return new TiffDirectory(start, numbers, texts, places, entries.order());
  }

  private static long unsigned(ByteBuffer bytes, int width) {
    return switch (width) {
      case 1 -> Byte.toUnsignedLong(bytes.get());
      case 2 -> Short.toUnsignedLong(bytes.getShort());
      case 4 -> Integer.toUnsignedLong(bytes.getInt());
      default -> bytes.getLong();
    };
  }

  static ByteBuffer bytes(FileChannel file, long offset, long length) throws IOException {
    if (offset < 0
        || length < 0
        || length > Integer.MAX_VALUE - 8
        || offset > file.size() - length) {
      throw InputFiles.damaged("it points beyond its end");
    }
    return ByteBuffer.wrap(
        InputFiles.readExactly(Channels.newInputStream(file.position(offset)), (int) length));
  }
}
