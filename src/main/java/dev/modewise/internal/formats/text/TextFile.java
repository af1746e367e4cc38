package dev.modewise.internal.formats.text;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.util.Checks;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;

/** The one place that turns bytes into lines: marks of byte order, encodings and line ends. */
public final class TextFile {
  private static final int MAX_LINE_LENGTH = 1 << 26;

  /** Each cell of a row takes some 50 bytes, however short it is. */
  private static final int MOST_CELLS = 1 << 23;

  private static final String SEPARATORS = ",;\t| ";
  private static final int SAMPLE_LINES = 200;

  /** Sees each line with its number, from 1, and returns whether to go on. */
  public interface LineAction {
    boolean accept(long number, String line);
  }

  private final InputFile file;
  private final Charset charset;
  private final List<String> sample = new ArrayList<>();

  public TextFile(InputFile file, ReadSettings settings) throws IOException {
    Checks.require(looksLikeText(file.head()), "it is not a text file.");
    this.file = file;
    this.charset =
        marked(file.head())
            .orElse(Objects.requireNonNullElse(settings.encoding(), StandardCharsets.UTF_8));
    forEachLine(
        (number, line) -> {
          if (!line.isBlank() && (!isComment(line) || number == 1)) {
            sample.add(line);
          }
          return sample.size() < SAMPLE_LINES;
        });
  }

  public static boolean looksLikeText(byte[] head) {
    return marked(head).isPresent()
        || IntStream.range(0, head.length).noneMatch(i -> head[i] >= 0 && head[i] < '\t');
  }

  /**
   * Returns the encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray.
   */
  private static Optional<Charset> marked(byte[] head) {
    String start = new String(head, 0, Math.min(head.length, 8), StandardCharsets.ISO_8859_1);
    if (start.startsWith("\u00ff\u00fe\0\0") || start.startsWith("\0\0\u00fe\u00ff")) {
      return Optional.of(Charset.forName("UTF-32"));
    }
    if (start.startsWith("\u00ff\u00fe") || start.matches("([\t-~]\0){4}")) {
      return Optional.of(StandardCharsets.UTF_16LE);
    }
    if (start.startsWith("\u00fe\u00ff") || start.matches("(\0[\t-~]){4}")) {
      return Optional.of(StandardCharsets.UTF_16BE);
    }
    return start.startsWith("\u00ef\u00bb\u00bf")
        ? Optional.of(StandardCharsets.UTF_8)
        : Optional.empty();
  }

  static boolean isComment(String line) {
    String text = line.stripLeading();
    return (text.startsWith("#") && !text.startsWith("#N/A"))
        || text.startsWith("%")
        || text.startsWith("//");
  }

  public InputFile file() {
    return file;
  }

  /** Returns the first lines that are not blank. Of comments, only one on line 1 is among them. */
  public List<String> sample() {
    return sample;
  }

  public static InvalidInputException error(long line, String problem) {
    return new InvalidInputException("line " + line + " " + problem);
  }

  void forEachLine(LineAction action) throws IOException {
    try (Reader reader = new InputStreamReader(file.stream(), charset)) {
      StringBuilder line = new StringBuilder();
      char[] buffer = new char[1 << 14];
      long number = 1;
      char previous = 0;
      for (int count = reader.read(buffer); count >= 0; count = reader.read(buffer)) {
        for (int i = 0; i < count; previous = buffer[i++]) {
          char c = buffer[i];
          if (c == '\r' || (c == '\n' && previous != '\r')) {
            if (!action.accept(number, checked(number, line))) {
              return;
            }
            number++;
            line.setLength(0);
          } else if (c != '\n' && c != '\ufeff' && c != '\u200b' && c != '\u001a') {
            line.append(c == '\u00a0' || c == '\u202f' ? ' ' : c);
          }
        }
        checkLength(number, line);
      }
      if (!line.isEmpty()) {
        action.accept(number, checked(number, line));
      }
    }
  }

  private static void checkLength(long number, StringBuilder line) {
    if (line.length() > MAX_LINE_LENGTH) {
      throw error(
          number, "is longer than the limit of 2^26 characters; save such wide data as NPY.");
    }
  }

  private String checked(long number, StringBuilder builder) {
    checkLength(number, builder);
    String line = builder.toString();
    if (line.length() > MOST_CELLS && mostCells(line) > MOST_CELLS) {
      throw error(number, "has more than the limit of 2^23 cells; save such wide data as NPY.");
    }
    if (!isComment(line)) {
      checkDecoded(number, line);
    }
    return line;
  }

  /** Returns how many cells a line has under the separator that gives it most. */
  private static int mostCells(String line) {
    int[] counts = new int[SEPARATORS.length()];
    for (int i = 1; i < line.length(); i++) {
      int separator = SEPARATORS.indexOf(line.charAt(i));
      if (separator >= 0 && !line.startsWith("  ", i - 1)) {
        counts[separator]++;
      }
    }
    return 1 + IntStream.of(counts).max().orElseThrow();
  }

  void checkDecoded(long number, String line) {
    if (line.indexOf('\ufffd') >= 0) {
      throw error(
          number,
          "is not valid "
              + charset
              + ", and a code page cannot be told from the file. Give --encoding, such as windows-1252, or save it as UTF-8.");
    }
  }
}
