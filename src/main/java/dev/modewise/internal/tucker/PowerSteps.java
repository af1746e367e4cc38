package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.Workspace;
import java.util.Arrays;

/**
 * Improves a basis by multiplying it with polynomials in a Gram matrix, on the back end, until that
 * gains too little to matter. The unwanted eigenvalues lie between 0 and the least wanted one, and
 * Chebyshev's polynomial for that range damps them most.
 */
final class PowerSteps {
  private static final int HIGHEST_DEGREE = 3;

  private PowerSteps() {}

  /**
   * Returns the leading directions within the final basis, with the energies of all its directions.
   *
   * @param start with {@code rank} or more columns
   * @param orthonormal whether the start's columns already are
   */
  static Subspace improve(
      Workspace workspace,
      SubspaceIteration.Operator gram,
      Matrix start,
      boolean orthonormal,
      int rank,
      Accuracy accuracy,
      double stepCost) {
    Kernels kernels = workspace.kernels();
    int size = start.rows();
    int columns = start.columns();
    DeviceArray basis = workspace.upload(start.values());
    DeviceArray spare = workspace.take(basis.length() + CoreSums.LENGTH);
    DeviceArray image = spare.first(basis.length());
    DeviceArray projected = workspace.take((long) columns * columns);
    DeviceArray rotation = workspace.take((long) columns * columns);
    DeviceArray values = workspace.take(columns);
    if (!orthonormal) {
      kernels.orthonormalize(basis, size, columns);
    }
    double captured = 0;
    for (int steps = 1, degree = 0; ; steps += degree) {
      gram.accept(basis, spare);
      kernels.multiply(true, false, columns, columns, size, basis, image, 0, projected);
      // Without spare columns, the diagonal tells the energy, and no eigenvalues are needed.
      if (columns > rank) {
        kernels.eigen(projected, columns, columns, rotation, values);
      } else {
        kernels.copy(
            projected,
            new Region(0, columns, 1, columns + 1L),
            values,
            new Region(0, columns, 1, 1));
      }
      double[] energies = kernels.download(values);
      double before = captured;
      captured = Vectors.sum(energies, rank);
      if (steps > 1 && accuracy.suffices(steps, stepCost, (captured - before) / degree, captured)) {
        break;
      }
      double least = Math.max(0, Arrays.stream(energies).min().orElseThrow());
      double largest = Math.max(Vectors.largestSize(energies), Float.MIN_NORMAL);
      // Each degree favours the strongest direction by this ratio, until the columns look all
      // alike.
      double ratio = 4 * largest / least;
      degree =
          (int)
              Math.max(
                  1,
                  Math.min(
                      HIGHEST_DEGREE,
                      Math.log(workspace.isFloat32() ? 1e3 : 3e6) / Math.log(ratio)));
      // A random start says nothing yet about the eigenvalues.
      degree = steps == 1 && !orthonormal ? 1 : degree;
      for (int root = 0; root < degree; root++) {
        if (root > 0) {
          gram.accept(basis, spare);
        }
        double shift = least * (1 + Math.cos(Math.PI * (root + 0.5) / degree)) / 2;
        kernels.combine(1 / largest, image, -shift / largest, basis, basis);
      }
      if (columns > rank) {
        kernels.multiply(false, false, size, columns, columns, basis, rotation, 0, image);
        kernels.copy(image, basis);
      }
      kernels.orthonormalize(basis, size, columns);
    }
    if (columns == rank) {
      kernels.eigen(projected, columns, columns, rotation, values);
    }
    kernels.multiply(false, false, size, columns, columns, basis, rotation, 0, image);
    Matrix vectors = workspace.download(image, size, columns);
    workspace.give(basis, spare, projected, rotation);
    return new Subspace(
        columns > rank ? vectors.columnRange(0, rank) : vectors, workspace.collect(values), 0);
  }
}
