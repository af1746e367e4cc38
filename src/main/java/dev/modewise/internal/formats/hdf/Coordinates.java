package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;

/** Turns the coordinates along an axis, such as wavelengths, times or stations, into its labels. */
final class Coordinates {
  /** A longer axis gets no labels. */
  static final int MOST = 1 << 20;

  /** Longer texts are no labels. */
  static final int MOST_CHARACTERS = 1 << 26;

  private Coordinates() {}

  /** Returns no labels unless there is a number for each index. */
  static List<String> ofNumbers(Variable values, Attributes attributes, long size, Notes notes)
      throws IOException {
    if (values.loader() == null
        || size > MOST
        || !Arrays.equals(values.shape(), new long[] {size})) {
      return List.of();
    }
    Tensor loaded = values.load();
    boolean single = loaded.elementType() == ElementType.FLOAT32;
    double[] numbers = loaded.toArray();
    String units = attributes.text("units");
    TimeUnits times = TimeUnits.of(units, attributes.text("calendar"));
    if (times != null && Arrays.stream(numbers).allMatch(times::covers)) {
      // Double precision leaves room for the rounding of the sums that made the counts.
      return Arrays.stream(numbers)
          .mapToObj(
              count ->
                  times.spelled(
                      count, single ? Math.ulp((float) count) / 2.0 : 4 * Math.ulp(count)))
          .toList();
    }
    if (units.toLowerCase(Locale.ROOT).contains(" since ")) {
      notes.guessed(
          "The times in "
              + Text.quote(units)
              + " have no exact dates, so their labels are the stored numbers. Files match only if they count from the same date.");
    }
    return Arrays.stream(numbers)
        .mapToObj(value -> single ? Float.toString((float) value) : Double.toString(value))
        .map(
            text ->
                text.contains("E")
                    ? new BigDecimal(text).stripTrailingZeros().toPlainString()
                    : text.replaceFirst("\\.0$", ""))
        .toList();
  }

  /** Whether an array of characters of this shape has one text for each index. */
  static boolean fitsCharacters(long[] shape, long size) {
    return (shape.length == 1 || (shape.length == 2 && shape[1] > 0))
        && shape[0] == size
        && size <= MOST
        && Shapes.checkedSize(shape) <= MOST_CHARACTERS;
  }

  /** Returns the rows of an array of characters, which are padded with zero bytes or blanks. */
  static List<String> ofCharacters(Storage characters, long size, Attributes attributes) {
    int width = (int) (characters.size() / size);
    ByteBuffer bytes = ByteBuffer.allocate((int) characters.size());
    characters.copyTo(0, bytes.capacity(), bytes);
    Charset charset = charsetOf(bytes.array(), attributes.text("_Encoding"));
    return ofTexts(
        IntStream.range(0, (int) size)
            .mapToObj(row -> new String(bytes.array(), row * width, width, charset))
            .toList());
  }

  /** Returns no labels if the texts were never written. */
  static List<String> ofTexts(List<String> texts) {
    List<String> labels = texts.stream().map(Coordinates::unpadded).toList();
    return labels.stream().allMatch(String::isEmpty) ? List.of() : labels;
  }

  static String unpadded(String text) {
    int end = text.indexOf('\0');
    return (end < 0 ? text : text.substring(0, end)).strip();
  }

  /** Old files hold Latin-1 without saying so. */
  private static Charset charsetOf(byte[] bytes, String declared) {
    try {
      return Charset.forName(declared);
    } catch (IllegalArgumentException absentOrUnknown) {
      return new String(bytes, StandardCharsets.UTF_8).contains("\ufffd")
          ? StandardCharsets.ISO_8859_1
          : StandardCharsets.UTF_8;
    }
  }

  /**
   * Returns the variables that the attribute "coordinates" names. One that holds texts, such as
   * station_name, labels an axis that has no coordinates of its own.
   */
  static List<String> auxiliary(Attributes attributes) {
    return List.of(attributes.text("coordinates").split("\\s+", -1));
  }

  /** Texts that repeat, such as each station's country, cannot stand for the indices. */
  static boolean identify(List<String> texts) {
    return !texts.isEmpty() && Set.copyOf(texts).size() == texts.size();
  }
}
