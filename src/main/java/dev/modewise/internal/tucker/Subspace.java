package dev.modewise.internal.tucker;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;

/**
 * A mode's leading directions.
 *
 * @param energies of those directions and of some that follow, from the largest down
 * @param leftOut the energy outside the directions; known only if a budget chose the rank
 */
@SuppressWarnings("ArrayRecordComponent")
public record Subspace(Matrix vectors, double[] energies, double leftOut) {
  double captured() {
    return Vectors.sum(energies, Math.min(energies.length, vectors.columns()));
  }

  Subspace withSignsFixed() {
    return new Subspace(Signs.fixed(vectors), energies, leftOut);
  }

  /** Returns the same directions in the coordinates of the space that holds a basis. */
  Subspace within(Matrix basis) {
    return new Subspace(basis.times(vectors), energies, leftOut);
  }

  /** A way to find an axis's leading directions, with the factors set so far applied. */
  interface Finder {
    Subspace leading(Contractions x, int axis, RankRule rule);
  }
}
