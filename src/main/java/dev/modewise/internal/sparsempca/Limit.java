package dev.modewise.internal.sparsempca;

import dev.modewise.internal.backend.Selection;
import dev.modewise.internal.linalg.Largest;
import dev.modewise.internal.linalg.Matrix;
import org.jspecify.annotations.Nullable;

/**
 * What a sparse factor may hold: {@link Selection} on the host.
 *
 * @param mask 0 where an entry must be zero, and else 1; null to allow all
 */
record Limit(long total, int perColumn, @Nullable Matrix mask) {
  /** Returns the most non-zeros that a factor of this rank can have. */
  long capacity(int rank) {
    return Math.min(
        Math.min(total, (long) perColumn * rank), mask == null ? Long.MAX_VALUE : mask.nonZeros());
  }

  boolean binds(int size, int rank) {
    return capacity(rank) < (long) size * rank;
  }

  boolean allows(int row, int column) {
    return mask == null || mask.get(row, column) != 0;
  }

  /** Returns the largest entries that are allowed. It may overwrite its argument. */
  Matrix select(Matrix matrix) {
    Matrix result = mask == null ? matrix : matrix.entrywise(mask);
    Largest.keepInEachColumn(result, perColumn);
    Largest.keep(result.values(), total);
    return result;
  }

  Limit withMask(Matrix allowed) {
    return new Limit(total, perColumn, allowed);
  }
}
