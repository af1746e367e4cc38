package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import io.soabase.recordbuilder.core.RecordBuilder;
import org.jspecify.annotations.Nullable;

/**
 * What makes the factors sparse. With nothing set, the noise decides.
 *
 * @param density the most non-zeros of each factor, as a share
 * @param nonZeros the most non-zeros of each column
 * @param slackWeight the paper's μ; null if a factor and its sparse copy must agree
 * @param path the densities to try in turn; empty for the default ones
 */
@SuppressWarnings("ArrayRecordComponent")
@RecordBuilder
public record FactorSparsity(
    @Nullable PerMode density,
    @Nullable NonZeroCounts nonZeros,
    @Nullable LqPenalty penalty,
    @Nullable Double slackWeight,
    boolean nonNegative,
    double @Nullable [] path)
    implements FactorSparsityBuilder.With {
  static final FactorSparsity BY_NOISE = new FactorSparsity(null, null, null, null, false, null);

  boolean isCounted() {
    return density != null || nonZeros != null;
  }

  boolean isLeftToNoise() {
    return !isCounted() && penalty == null && !nonNegative;
  }

  /** Returns what a factor may hold, or refuses a density that would leave a column empty. */
  Limit limit(Modes modes, int index, int rank) {
    int size = modes.size(index);
    long total = (long) size * rank;
    if (density != null) {
      total = (long) Math.floor(density.get(index) * size * rank + 1e-9);
      Checks.require(
          total >= rank,
          "A factor density of "
              + density.get(index)
              + " cannot be met in mode "
              + modes.mode(index)
              + ": each orthonormal column needs one of its "
              + size
              + " entries. Give a density of at least "
              + Text.number(Math.ceil(1e4 / size) / 1e4, 4)
              + (modes.count() > 1
                  ? ", or one for each mode, as in --factor-density 0.02,1."
                  : "."));
    }
    // Non-negative columns are orthogonal only if no two share a row.
    long most = nonNegative ? Math.min(total, size) : total;
    return nonZeros == null
        ? Limit.ofTotal(most, size, rank)
        : new Limit(most, nonZeros.of(modes, index, rank), null);
  }
}
