package dev.modewise.internal.formats;

import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** What a reader can be told; null leaves a choice to the file's content. */
public record ReadSettings(
    long memory,
    @Nullable Charset encoding,
    @Nullable Character decimalMark,
    @Nullable Boolean header,
    @Nullable Boolean longTable) {}
