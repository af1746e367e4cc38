package dev.modewise.cli;

import dev.modewise.io.ReadOptions;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that settle what a text file leaves open. */
final class TextFlags {
  enum Answer {
    YES,
    NO
  }

  enum Mark {
    POINT,
    COMMA
  }

  @Option(
      names = "--header",
      order = 50,
      paramLabel = "yes|no",
      description = "Whether a text file starts with column names.")
  @Nullable Answer header;

  @Option(
      names = "--decimal",
      order = 51,
      paramLabel = "point|comma",
      description = "A text file's decimal mark.")
  @Nullable Mark decimal;

  @Option(
      names = "--encoding",
      order = 52,
      paramLabel = "NAME",
      description = "A text file's encoding (default: UTF-8, or what its byte-order mark says).")
  @Nullable Charset encoding;

  ReadOptions options() {
    ReadOptions options = ReadOptions.defaults();
    options = header == null ? options : options.withHeader(header == Answer.YES);
    options =
        decimal == null ? options : options.withDecimalMark(decimal == Mark.POINT ? '.' : ',');
    return encoding == null ? options : options.withEncoding(encoding);
  }
}
