package dev.modewise.internal.formats.raw;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.Packing;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** ENVI's hyperspectral cubes, a text header beside raw values, as lines by samples by bands. */
public final class Envi {
  private static final int MOST_HEADER_BYTES = 1 << 22;
  private static final List<String> RAW =
      List.of(".raw", ".img", ".dat", ".bin", ".bsq", ".bil", ".bip", ".hyspex");
  private static final Pattern FIELD =
      Pattern.compile("(?m)^[ \t]*+([^;=\r\n]++)=[ \t]*+(?:\\{([^}]*+)}|([^\r\n]*+))");
  private static final Map<Long, ElementType> TYPES =
      Map.of(
          1L,
          ElementType.UINT8,
          2L,
          ElementType.INT16,
          3L,
          ElementType.INT32,
          4L,
          ElementType.FLOAT32,
          5L,
          ElementType.FLOAT64,
          12L,
          ElementType.UINT16,
          13L,
          ElementType.UINT32,
          14L,
          ElementType.INT64,
          15L,
          ElementType.UINT64);

  /** For each interleave, the axes of the result in the order in which they are stored. */
  private static final Map<String, List<Integer>> STORED_AXES =
      Map.of("bsq", List.of(2, 0, 1), "bil", List.of(0, 2, 1), "bip", List.of(0, 1, 2));

  private final Map<String, String> fields = new HashMap<>();

  private Envi(InputFile header) throws IOException {
    try (InputStream in = header.stream()) {
      Matcher field =
          FIELD.matcher(new String(in.readNBytes(MOST_HEADER_BYTES), StandardCharsets.UTF_8));
      Checks.require(in.read() < 0, "its ENVI header exceeds the limit of 4 MiB.");
      while (field.find()) {
        fields.put(
            field.group(1).strip().toLowerCase(Locale.ROOT),
            requireNonNullElse(field.group(2), field.group(3)).strip());
      }
    }
  }

  private static boolean isHeader(InputFile file) {
    return file.startsWith(0, "ENVI\n")
        || file.startsWith(0, "ENVI\r")
        || (file.startsWith(0, "ENVI ") && file.hasExtension(".hdr"));
  }

  /** Returns the cube that a header, or the raw file beside one, belongs to; else null. */
  public static @Nullable Contents open(InputFile file, ReadSettings settings) throws IOException {
    if (isHeader(file)) {
      return new Envi(file).contents(valuesOf(file, settings.notes()), settings);
    }
    boolean bare = !String.valueOf(file.path().getFileName()).contains(".");
    InputFile header = bare || RAW.stream().anyMatch(file::hasExtension) ? headerOf(file) : null;
    return header == null ? null : new Envi(header).contents(file, settings);
  }

  /** As in GDAL, scene.dat.hdr comes before scene.hdr, which may be that of another file. */
  private static @Nullable InputFile headerOf(InputFile values) throws IOException {
    for (Path path : List.of(values.extendedPath(".hdr"), values.siblingPath(".hdr"))) {
      if (Files.isRegularFile(path) && isHeader(new InputFile(path))) {
        return new InputFile(path);
      }
    }
    return null;
  }

  /** Returns the file of the same name that has no other header of its own. */
  private static InputFile valuesOf(InputFile header, Notes notes) throws IOException {
    List<InputFile> found = new ArrayList<>();
    for (String extension : Stream.concat(Stream.of(""), RAW.stream()).toList()) {
      Path path = header.siblingPath(extension);
      if (Files.isRegularFile(path) && !path.equals(header.path())) {
        InputFile values = new InputFile(path);
        Path own = values.extendedPath(".hdr");
        if (extension.isEmpty() || !Files.exists(own)) {
          found.add(values);
        }
      }
    }
    Checks.require(
        !found.isEmpty(),
        "it is a header, and its values are not beside it; put them in "
            + header.siblingPath("").getFileName()
            + ".");
    notes.skipped(
        "other files that this header may describe",
        found.stream().skip(1).map(other -> other.path().getFileName()).toList());
    return found.get(0);
  }

  private double number(String name, double otherwise) {
    String text = fields.get(name);
    double value = text == null ? otherwise : Numbers.roughly(text);
    Checks.require(
        !Double.isNaN(value), "its ENVI header has no number for '" + name + "'; add one.");
    return value;
  }

  private Contents contents(InputFile found, ReadSettings settings) throws IOException {
    long budget = settings.memory();
    // Raw values may begin with gzip's two bytes by chance.
    InputFile values = number("file compression", 0) == 0 ? found.asStored() : found;
    long[] shape =
        Stream.of("lines", "samples", "bands")
            .mapToLong(name -> (long) number(name, Double.NaN))
            .toArray();
    ElementType type = TYPES.get((long) number("data type", Double.NaN));
    if (type == null) {
      return Contents.of(
          "ENVI", new Variable("", shape, "complex numbers or values of an unknown type", null));
    }
    List<Integer> axes =
        STORED_AXES.get(fields.getOrDefault("interleave", "").toLowerCase(Locale.ROOT));
    if (axes == null) {
      throw new InvalidInputException(
          "its ENVI header does not give the interleave; add bsq, bil or bip.");
    }
    Encoding encoding =
        Encoding.of(
            type, number("byte order", 0) == 0 ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
    long offset = (long) number("header offset", 0);
    RawArray.checkRoom(values, offset, shape, encoding);
    if (!values.isGzipped() && values.maxBytes() > offset + Shapes.size(shape) * encoding.width()) {
      settings
          .notes()
          .guessed(
              Text.quote(String.valueOf(values.path().getFileName()))
                  + " is longer than its ENVI header says; check that the two belong together.");
    }
    double ignored = Numbers.roughly(fields.getOrDefault("data ignore value", ""));
    Packing packing =
        Packing.of(
            1 / number("reflectance scale factor", 1),
            0,
            Double.isNaN(ignored)
                ? List.of()
                : List.of(type == ElementType.FLOAT32 ? (double) (float) ignored : ignored));
    List<String> wavelengths =
        Stream.of(fields.getOrDefault("wavelength", "").split(",", -1))
            .map(String::strip)
            .filter(label -> !label.isEmpty())
            .toList();
    List<AxisLabels> labels =
        List.of(
            new AxisLabels("line", List.of()),
            new AxisLabels("sample", List.of()),
            wavelengths.size() == shape[2]
                ? new AxisLabels("wavelength", wavelengths)
                : new AxisLabels("band", List.of()));
    return Contents.of(
        "ENVI",
        new Variable(
            "",
            shape,
            packing.describe(type)
                + (Stream.of("data gain values", "data offset values", "bbl")
                        .anyMatch(fields::containsKey)
                    ? ", without its bands' gains, offsets or list of bad ones"
                    : ""),
            () ->
                Permutation.apply(
                        Tensors.of(
                            packing.unpack(
                                RawArray.read(values, offset, shape, encoding, budget), budget),
                            axes.stream().mapToLong(axis -> shape[axis]).toArray()),
                        IntStream.range(0, 3).map(axes::indexOf).toArray(),
                        budget)
                    .withLabels(labels)));
  }
}
