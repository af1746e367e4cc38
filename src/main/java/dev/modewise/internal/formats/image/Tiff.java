package dev.modewise.internal.formats.image;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Packing;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Payload;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** TIFF and BigTIFF files, with the values and the axes that the tifffile package gives. */
public final class Tiff {

  private static final int WHITE_IS_ZERO = 0;

  private Tiff() {}

  public static boolean matches(InputFile file) {
    return Stream.of("II*\0", "MM\0*", "II+\0", "MM\0+")
        .anyMatch(magic -> file.startsWith(0, magic));
  }

  public static Variable variable(InputFile file, ReadSettings settings) throws IOException {
    try (FileChannel channel = FileChannel.open(file.path())) {
      return variable(file, channel, settings);
    }
  }

  private static Variable variable(InputFile file, FileChannel headers, ReadSettings settings)
      throws IOException {
    List<TiffPage> all = TiffDirectory.readAll(headers).stream().map(TiffPage::new).toList();
    List<TiffPage> pages = all.stream().filter(page -> !isPreview(page)).toList();
    Checks.require(!pages.isEmpty(), "it holds no image.");
    settings
        .notes()
        .skipped(
            "pages that are previews or masks",
            IntStream.range(0, all.size())
                .filter(i -> isPreview(all.get(i)))
                .mapToObj(i -> i + 1)
                .toList());
    TiffVendors vendors = new TiffVendors(headers, pages);
    vendors.check(all, settings.notes());
    TiffPage first = pages.get(0);
    Encoding encoding = first.encoding();
    if (encoding == null) {
      Checks.require(
          first.tags().get(TiffDirectory.SAMPLE_FORMAT, 1) == 1
              && first.tags().get(TiffDirectory.BITS, 1) <= 8
              && Set.of(1L, 3L).contains(first.tags().get(TiffDirectory.BANDS, 1))
              && (first.tags().get(TiffDirectory.COMPRESSION, 1) <= 8
                  || TiffCompression.isKnown(first.tags().get(TiffDirectory.COMPRESSION, 1))),
          "its type of sample or its compression cannot be read; save it with 8, 16, 32 or 64 bits, and with LZW, Deflate or no compression.");
      return decoded(file, TiffAxes.of(pages, vendors, settings.notes()), all, settings.memory());
    }
    Checks.require(
        pages.stream()
            .allMatch(
                page ->
                    Arrays.equals(page.shape(), first.shape()) && encoding.equals(page.encoding())),
        "its pages differ in size or type; save pages of one kind.");
    TiffAxes.Layout layout = TiffAxes.of(pages, vendors, settings.notes());
    long[] shape = layout.shape();
    if (!first.tags().noData().isEmpty()) {
      settings
          .notes()
          .guessed(
              "It names "
                  + Text.quote(first.tags().noData())
                  + " as its no-data value, but such entries were read as stored; mark them with --mask.");
    }
    long pageSize = Shapes.checkedSize(first.shape());
    if (Shapes.checkedSize(shape) > pageSize * pages.size()) {
      // ImageJ describes only the first page of a large stack, and lets the others follow it.
      Checks.require(
          pages.size() == 1
              && first.tags().get(TiffDirectory.BITS, 1) >= Byte.SIZE
              && first.tags().get(TiffDirectory.COMPRESSION, 1) == TiffCompression.NONE,
          first.tags().has(TiffVendors.METAMORPH_PLANES)
              ? "it is a compressed MetaMorph stack, which cannot be read; save it uncompressed."
              : "its description names more pages than it holds; give the whole stack.");
      return new Variable(
          "",
          shape,
          Text.lower(encoding.type()),
          () ->
              Tensors.of(
                  RawArray.read(
                      file,
                      first.tags().get(TiffDirectory.STRIP_OFFSETS, -1),
                      shape,
                      encoding,
                      settings.memory()),
                  shape));
    }
    new Payload(
            InputStream.nullInputStream(), 8 * file.maxBytes() * InputFiles.MAX_EXPANSION, null, 0)
        .checkRoom(0, Shapes.size(shape), encoding.width());
    return new Variable(
        "",
        shape,
        Text.lower(encoding.type()),
        () -> {
          WritableStorage storage =
              Storages.forInput(encoding.type(), Shapes.size(shape), settings.memory());
          try (FileChannel channel = FileChannel.open(file.path())) {
            for (int page = 0; page < pages.size(); page++) {
              layout.pages().get(page).copyTo(channel, storage, page * pageSize);
            }
          }
          return Tensors.of(storage, shape);
        });
  }

  /** Reads fax and JPEG with the JDK's decoder, which puts a pixel's bands last. */
  private static Variable decoded(
      InputFile file, TiffAxes.Layout layout, List<TiffPage> all, long budget) {
    Map<Long, Integer> numbers = new HashMap<>();
    all.forEach(page -> numbers.put(page.tags().offset(), numbers.size()));
    Tensor pages =
        Images.read(
            file.path(),
            layout.pages().stream()
                .map(page -> requireNonNull(numbers.get(page.tags().offset())))
                .toList());
    Checks.require(
        pages.size() == Shapes.checkedSize(layout.shape()),
        "its description names more pages than can be decoded; save it with 8, 16, 32 or 64 bits.");
    TiffPage first = layout.pages().get(0);
    // The decoder gives brightness, from 0 to 255, where we want the stored values.
    double white = first.tags().get(TiffDirectory.BITS, 1) == 1 ? 1 : 255;
    Packing stored =
        first.tags().get(TiffDirectory.PHOTOMETRIC, 1) == WHITE_IS_ZERO
            ? Packing.of(-white / 255, white, List.of())
            : Packing.of(white / 255, 0, List.of());
    pages = Tensors.of(stored.unpack(Tensors.storage(pages), budget), pages.shape());
    return Variable.loaded(first.hasBandsApart() ? pages : pages.reshape(layout.shape()));
  }

  private static boolean isPreview(TiffPage page) {
    return (page.tags().get(TiffDirectory.SUBFILE_TYPE, 0) & 0b101) != 0;
  }
}
