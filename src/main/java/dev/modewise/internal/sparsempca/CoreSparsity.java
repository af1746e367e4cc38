package dev.modewise.internal.sparsempca;

import org.jspecify.annotations.Nullable;

/**
 * What makes the cores sparse.
 *
 * @param density the most non-zeros of all the training cores, as a share
 */
public record CoreSparsity(@Nullable Double density, @Nullable LqPenalty penalty) {
  static final CoreSparsity UNSET = new CoreSparsity(null, null);

  boolean isSet() {
    return density != null || penalty != null;
  }

  public CoreSparsity withDensity(@Nullable Double value) {
    return new CoreSparsity(value, penalty);
  }

  public CoreSparsity withPenalty(@Nullable LqPenalty value) {
    return new CoreSparsity(density, value);
  }
}
