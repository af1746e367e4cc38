package dev.modewise.internal.formats;

import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** What a reader can be told; null leaves a choice to the file's content. */
public record ReadSettings(
    long memory,
    @Nullable Charset encoding,
    @Nullable Character decimalMark,
    @Nullable Boolean header,
    @Nullable Boolean longTable,
    @Nullable Boolean rowNames,
    Notes notes) {
  public static ReadSettings defaults(long memory) {
    return new ReadSettings(memory, null, null, null, null, null, Notes.UNHEARD);
  }

  public ReadSettings withMemory(long value) {
    return new ReadSettings(value, encoding, decimalMark, header, longTable, rowNames, notes);
  }

  public ReadSettings withEncoding(@Nullable Charset value) {
    return new ReadSettings(memory, value, decimalMark, header, longTable, rowNames, notes);
  }

  public ReadSettings withDecimalMark(@Nullable Character value) {
    return new ReadSettings(memory, encoding, value, header, longTable, rowNames, notes);
  }

  public ReadSettings withHeader(@Nullable Boolean value) {
    return new ReadSettings(memory, encoding, decimalMark, value, longTable, rowNames, notes);
  }

  public ReadSettings withLongTable(@Nullable Boolean value) {
    return new ReadSettings(memory, encoding, decimalMark, header, value, rowNames, notes);
  }

  public ReadSettings withRowNames(@Nullable Boolean value) {
    return new ReadSettings(memory, encoding, decimalMark, header, longTable, value, notes);
  }

  public ReadSettings withNotes(Notes value) {
    return new ReadSettings(memory, encoding, decimalMark, header, longTable, rowNames, value);
  }
}
