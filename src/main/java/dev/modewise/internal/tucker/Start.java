package dev.modewise.internal.tucker;

import dev.modewise.internal.linalg.Matrix;
import java.util.Arrays;
import java.util.List;

/**
 * The factors that an iteration begins with.
 *
 * @param spectra each mode's leading eigenvalues, as shares of the data's energy; empty if the user
 *     gave the factors
 */
public record Start(List<Matrix> factors, List<List<Double>> spectra) {
  static Start of(List<Subspace> subspaces, double energy) {
    return new Start(
        subspaces.stream().map(Subspace::vectors).toList(),
        subspaces.stream()
            .map(
                found ->
                    Arrays.stream(found.energies()).map(value -> value / energy).boxed().toList())
            .toList());
  }
}
