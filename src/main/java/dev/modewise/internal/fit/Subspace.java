package dev.modewise.internal.fit;

import dev.modewise.internal.math.Matrix;
import java.util.Arrays;

/**
 * A mode's leading directions.
 *
 * @param energies of those directions and of some that follow, from the largest down
 * @param leftOut the energy outside the directions; known only if a budget chose the rank
 */
@SuppressWarnings("ArrayRecordComponent")
record Subspace(Matrix vectors, double[] energies, double leftOut) {
  double captured() {
    return Arrays.stream(energies).limit(vectors.columns()).sum();
  }
}
