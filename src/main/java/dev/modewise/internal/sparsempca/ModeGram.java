package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import java.util.function.UnaryOperator;

/** A mode's Gram matrix, with the other factors applied, as something to multiply by. */
final class ModeGram {
  private static final int LONGEST_FORMED = 512;

  private ModeGram() {}

  /** Whether the matrix is small enough to form in every sweep. */
  static boolean isSmall(int size) {
    return size <= LONGEST_FORMED;
  }

  /** The result is good until another factor of x changes. */
  static UnaryOperator<Matrix> of(Contractions x, int axis) {
    if (isSmall(x.size(axis))) {
      return x.gram(axis)::times;
    }
    x.keepPartialIfSmall(axis);
    return factor -> x.gramTimes(axis, factor);
  }
}
