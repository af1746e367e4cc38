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
    boolean absentIsZero,
    Notes notes) {
  public static ReadSettings defaults(long memory) {
    return new ReadSettings(memory, null, null, null, null, null, false, Notes.UNHEARD);
  }

  public ReadSettings withMemory(long value) {
    return new ReadSettings(
        value, encoding, decimalMark, header, longTable, rowNames, absentIsZero, notes);
  }

  public ReadSettings withEncoding(@Nullable Charset value) {
    return new ReadSettings(
        memory, value, decimalMark, header, longTable, rowNames, absentIsZero, notes);
  }

  public ReadSettings withDecimalMark(@Nullable Character value) {
    return new ReadSettings(
        memory, encoding, value, header, longTable, rowNames, absentIsZero, notes);
  }

  public ReadSettings withHeader(@Nullable Boolean value) {
    return new ReadSettings(
        memory, encoding, decimalMark, value, longTable, rowNames, absentIsZero, notes);
  }

  public ReadSettings withLongTable(@Nullable Boolean value) {
    return new ReadSettings(
        memory, encoding, decimalMark, header, value, rowNames, absentIsZero, notes);
  }

  public ReadSettings withRowNames(@Nullable Boolean value) {
    return new ReadSettings(
        memory, encoding, decimalMark, header, longTable, value, absentIsZero, notes);
  }

  public ReadSettings withAbsentAsZero() {
    return new ReadSettings(
        memory, encoding, decimalMark, header, longTable, rowNames, true, notes);
  }

  public ReadSettings withNotes(Notes value) {
    return new ReadSettings(
        memory, encoding, decimalMark, header, longTable, rowNames, absentIsZero, value);
  }
}
