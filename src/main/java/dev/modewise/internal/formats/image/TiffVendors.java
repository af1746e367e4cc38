package dev.modewise.internal.formats.image;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** The axes that makers of microscopes describe in tags of their own, as tifffile reads them. */
final class TiffVendors {
  static final int MD_GEL = 33_445;
  static final int OLYMPUS_INI = 33_471;
  static final int METAMORPH_PLANES = 33_629;
  static final int FLUOVIEW = 34_361;
  static final int LSM = 34_412;

  /** For each of LSM's types of scan, its axes from the slowest to those of a page. */
  private static final List<String> LSM_AXES =
      List.of("TCZ", "TCZ", "TCZ", "ZCT", "CTZ", "ZCT", "CTZ", "ZTC", "TZC", "ZCT", "TCZ");

  /** Where in LSM's tag each axis has its size. M counts a mosaic's tiles, and P positions. */
  private static final Map<Character, Integer> LSM_SIZES =
      Map.of('Z', 16, 'C', 20, 'T', 24, 'P', 264, 'M', 268);

  private static final int LSM_SCAN_TYPE = 88;
  private static final int FLUOVIEW_FIRST_SIZE = 300;
  private static final int FLUOVIEW_AXIS_BYTES = 100;
  private static final int FLUOVIEW_AXES = 10;
  private static final int SCAN_IMAGE_MAGIC = 0x07030301;
  private static final int MICRO_MANAGER_MAGIC = 54_773_648;
  private static final int ND_TIFF_MAGIC = 483_729;
  private static final int MOST_TEXT_BYTES = 1 << 22;

  private final FileChannel file;
  private final List<TiffPage> pages;
  private final TiffDirectory tags;

  TiffVendors(FileChannel file, List<TiffPage> pages) {
    this.file = file;
    this.pages = pages;
    tags = pages.get(0).tags();
  }

  /** Refuses or notes the kinds of file whose stored values, in order, are not the whole truth. */
  void check(List<TiffPage> all, Notes notes) throws IOException {
    Checks.require(
        all.stream().limit(2).noneMatch(page -> page.tags().has(MD_GEL)),
        "it is a Molecular Dynamics gel, whose scaled values cannot be read; read it with tifffile, and save the array as NPY.");
    Checks.require(
        all.size() == 1 || file.size() < 1L << 32 || at(2, 2).getShort() == TiffDirectory.BIG,
        "it is a TIFF file of over 4 GiB whose offsets wrap around, as LSM's and ScanImage's do; save it as BigTIFF or NPY.");
    if (at(8, 4).getInt() == ND_TIFF_MAGIC) {
      notes.guessed(
          "It is part of Micro-Manager's NDTiff, whose index is not read. Its pages are in the order in which they were taken.");
    }
  }

  /**
   * Returns the sizes of the axes that the pages form, slowest first, if a maker's tag has them.
   */
  Optional<long[]> axes() throws IOException {
    if (tags.has(LSM)) {
      return Optional.of(lsm());
    }
    if (tags.has(FLUOVIEW)) {
      return Optional.of(fluoView());
    }
    if (tags.has(METAMORPH_PLANES) && pages.size() == 1) {
      return Optional.of(new long[] {tags.place(METAMORPH_PLANES).count()});
    }
    if (tags.has(OLYMPUS_INI)) {
      return olympus();
    }
    return at(16, 4).getInt() == SCAN_IMAGE_MAGIC ? scanImage() : Optional.empty();
  }

  private long[] lsm() throws IOException {
    ByteBuffer info =
        at(tags.place(LSM).offset(), requireNonNull(LSM_SIZES.get('M')) + Integer.BYTES);
    int scan = info.getShort(LSM_SCAN_TYPE);
    Checks.require(
        scan >= 0 && scan < LSM_AXES.size(),
        "its type of LSM scan cannot be read; export it as OME-TIFF.");
    int length = info.getInt(Integer.BYTES);
    boolean channelsInPage = tags.get(TiffDirectory.BANDS, 1) > 1;
    return ("MP" + LSM_AXES.get(scan))
        .chars()
        .filter(axis -> axis != 'C' || !channelsInPage)
        .map(axis -> requireNonNull(LSM_SIZES.get((char) axis)))
        .mapToLong(place -> place < length ? info.getInt(place) : 1)
        .toArray();
  }

  /** The header lists its axes from the fastest on; the first two are those of a page. */
  private long[] fluoView() throws IOException {
    ByteBuffer sizes =
        at(
            tags.place(FLUOVIEW).offset() + FLUOVIEW_FIRST_SIZE,
            FLUOVIEW_AXES * FLUOVIEW_AXIS_BYTES);
    return IntStream.iterate(FLUOVIEW_AXES - 1, axis -> axis >= 2, axis -> axis - 1)
        .mapToLong(axis -> sizes.getInt(axis * FLUOVIEW_AXIS_BYTES))
        .toArray();
  }

  private Optional<long[]> olympus() throws IOException {
    TiffDirectory.Place place = tags.place(OLYMPUS_INI);
    Matcher section =
        Pattern.compile("\\[Dimension]([^\\[]*+)").matcher(text(place.offset(), place.count()));
    return section.find()
        ? Optional.of(numbers(section.group(1), "= *(\\d{1,9})"))
        : Optional.empty();
  }

  /** ScanImage saves each channel of a frame as a page, and all frames of a slice together. */
  private Optional<long[]> scanImage() throws IOException {
    String settings = text(32, at(24, 4).getInt());
    Matcher saved = Pattern.compile("SI\\.hChannels\\.channelSave = (.*)").matcher(settings);
    if (!saved.find()) {
      return Optional.empty();
    }
    long channels = Math.max(1, numbers(saved.group(1), "(\\d{1,9})").length);
    long[] frames = numbers(settings, "SI\\.hStackManager\\.framesPerSlice = ([1-9]\\d{0,8})");
    return Optional.of(
        frames.length == 0 || frames[0] * channels > pages.size()
            ? new long[] {pages.size() / channels, channels}
            : new long[] {pages.size() / (frames[0] * channels), frames[0], channels});
  }

  /**
   * Returns each page's frame, position, slice and channel from Micro-Manager's index, or nothing
   * if the file has no whole index. The pages themselves are in the order in which they were taken.
   */
  List<long[]> microManagerPlanes() throws IOException {
    if (at(8, 4).getInt() != MICRO_MANAGER_MAGIC) {
      return List.of();
    }
    long start = Integer.toUnsignedLong(at(12, 4).getInt());
    ByteBuffer index = at(start + 8, 20 * pages.size());
    Map<Long, long[]> byOffset = new HashMap<>();
    for (int entry = 0; entry < index.limit(); entry += 20) {
      byOffset.put(
          Integer.toUnsignedLong(index.getInt(entry + 16)),
          new long[] {
            index.getInt(entry + 8),
            index.getInt(entry + 12),
            index.getInt(entry + 4),
            index.getInt(entry)
          });
    }
    return pages.stream().allMatch(page -> byOffset.containsKey(page.tags().offset()))
        ? pages.stream().map(page -> requireNonNull(byOffset.get(page.tags().offset()))).toList()
        : List.of();
  }

  private static long[] numbers(String text, String pattern) {
    return Pattern.compile(pattern)
        .matcher(text)
        .results()
        .limit(Shapes.MAX_ORDER)
        .mapToLong(match -> Long.parseLong(match.group(1)))
        .toArray();
  }

  private String text(long offset, long length) throws IOException {
    return StandardCharsets.ISO_8859_1
        .decode(at(offset, (int) Math.max(0, Math.min(length, MOST_TEXT_BYTES))))
        .toString();
  }

  /** Returns some of the file's bytes, with zeros for those beyond its end. */
  private ByteBuffer at(long offset, int length) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(length);
    if (offset >= 0 && offset < file.size()) {
      bytes.put(TiffDirectory.bytes(file, offset, Math.min(length, file.size() - offset)));
    }
    return bytes.clear().order(tags.order());
  }
}
