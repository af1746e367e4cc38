package dev.modewise.internal.formats.input;

import io.soabase.recordbuilder.core.RecordBuilder;
import java.nio.charset.Charset;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a reader can be told; null leaves a choice to the file's content. */
@RecordBuilder
public record ReadSettings(
    long memory,
    @Nullable Charset encoding,
    @Nullable Character decimalMark,
    @Nullable Boolean header,
    @Nullable Boolean longTable,
    @Nullable Boolean rowNames,
    boolean absentIsZero,
    boolean repeatsAreSummed,
    @Nullable List<String> groupColumns,
    Notes notes)
    implements ReadSettingsBuilder.With {
  public static ReadSettings defaults(long memory) {
    return new ReadSettings(
        memory, null, null, null, null, null, false, false, null, Notes.UNHEARD);
  }
}
