package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import org.jspecify.annotations.Nullable;

/**
 * What makes the factors sparse. With nothing set, the noise decides.
 *
 * @param density the most non-zeros of each factor, as a share
 * @param slackWeight the paper's μ; null if a factor and its sparse copy must agree
 * @param path the densities to try in turn; empty for the default ones
 */
@SuppressWarnings("ArrayRecordComponent")
public record FactorSparsity(
    @Nullable Double density,
    @Nullable LqPenalty penalty,
    @Nullable Double slackWeight,
    boolean nonNegative,
    double @Nullable [] path) {
  static final FactorSparsity BY_NOISE = new FactorSparsity(null, null, null, false, null);

  boolean isLeftToNoise() {
    return density == null && penalty == null && !nonNegative;
  }

  /** Returns the most non-zeros that a density allows, or refuses one that empties a column. */
  static long allowedNonZeros(Modes modes, int index, int rank, double density) {
    long size = modes.size(index);
    long allowed = (long) Math.floor(density * (double) size * rank + 1e-9);
    Checks.require(
        allowed >= rank,
        "A factor density of "
            + density
            + " cannot be met in mode "
            + modes.mode(index)
            + ": each orthonormal column needs one of its "
            + size
            + " entries. Give a density of at least "
            + Text.number(Math.ceil(1e4 / (double) size) / 1e4, 4)
            + ".");
    return allowed;
  }

  public FactorSparsity withDensity(@Nullable Double value) {
    return new FactorSparsity(value, penalty, slackWeight, nonNegative, path);
  }

  public FactorSparsity withPenalty(@Nullable LqPenalty value) {
    return new FactorSparsity(density, value, slackWeight, nonNegative, path);
  }

  public FactorSparsity withSlackWeight(@Nullable Double value) {
    return new FactorSparsity(density, penalty, value, nonNegative, path);
  }

  public FactorSparsity withNonNegative(boolean value) {
    return new FactorSparsity(density, penalty, slackWeight, value, path);
  }

  public FactorSparsity withPath(double @Nullable [] value) {
    return new FactorSparsity(density, penalty, slackWeight, nonNegative, value);
  }
}
