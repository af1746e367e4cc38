package dev.modewise.internal.sparsempca;

import io.soabase.recordbuilder.core.RecordBuilder;
import org.jspecify.annotations.Nullable;

/**
 * What makes the cores sparse.
 *
 * @param density the most non-zeros of all the training cores, as a share
 */
@RecordBuilder
public record CoreSparsity(@Nullable Double density, @Nullable LqPenalty penalty)
    implements CoreSparsityBuilder.With {
  static final CoreSparsity UNSET = new CoreSparsity(null, null);

  boolean isSet() {
    return density != null || penalty != null;
  }
}
