package dev.modewise.internal.fit;

import dev.modewise.internal.pass.Source;
import dev.modewise.internal.storage.View;
import org.jspecify.annotations.Nullable;

/**
 * What a least-squares fit was given, with the source behind it. A robust fit opens that anew.
 *
 * @param gappy the same input, if it has gaps
 */
public record NoisyInput(FitInput input, Source source, View view, @Nullable GappyInput gappy) {}
