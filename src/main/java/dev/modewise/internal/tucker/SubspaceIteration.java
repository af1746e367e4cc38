package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.Workspace;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiConsumer;

/** Block power iteration with Rayleigh-Ritz steps, on the back end, for any symmetric operator. */
final class SubspaceIteration {
  /**
   * Sets its second argument, which has room for the core sums after it, to the operator times its
   * first.
   */
  interface Operator extends BiConsumer<DeviceArray, DeviceArray> {}

  private SubspaceIteration() {}

  /**
   * Refines a basis in place until its leading columns are eigenvectors, and returns their
   * eigenvalues; or returns nothing if the steps run out first.
   */
  static Optional<double[]> refine(
      Workspace workspace,
      Operator operator,
      DeviceArray basis,
      int columns,
      int leading,
      int steps) {
    Kernels kernels = workspace.kernels();
    int size = (int) (basis.length() / columns);
    long square = (long) columns * columns;
    DeviceArray image = workspace.take(basis.length() + CoreSums.LENGTH);
    DeviceArray residual = workspace.take(basis.length());
    DeviceArray small = workspace.take(2 * square + 3L * columns);
    DeviceArray projected = small.first(square);
    DeviceArray ritz = small.slice(square, square);
    DeviceArray scalars = small.from(2 * square);
    kernels.orthonormalize(basis, size, columns);
    double[] converged = null;
    for (int step = 0; step < steps && converged == null; step++) {
      operator.accept(basis, image);
      kernels.multiply(true, false, columns, columns, size, basis, image, 0, projected);
      kernels.multiply(false, false, size, columns, columns, basis, projected, 0, residual);
      kernels.clear(scalars);
      kernels.eigen(projected, columns, columns, ritz, scalars.first(columns));
      double[] values = kernels.download(scalars.first(leading));
      // Dividing by the largest eigenvalue keeps the residual's squares within range.
      double unit = 1 / Math.max(values[0], Float.MIN_NORMAL);
      kernels.combine(unit, residual, -unit, image, residual);
      kernels.multiply(false, false, size, columns, columns, residual, ritz, 0, basis);
      kernels.addMoments(basis, columns, scalars.from(columns));
      double missed =
          Math.sqrt(Arrays.stream(kernels.download(scalars.slice(2L * columns, leading))).sum());
      // The first step may sit on an invariant subspace that is not the leading one.
      converged = step > 0 && missed <= (workspace.isFloat32() ? 1e-5 : 1e-12) ? values : null;
      kernels.multiply(false, false, size, columns, columns, image, ritz, 0, basis);
      kernels.orthonormalize(basis, size, columns);
    }
    workspace.give(image, residual, small);
    return Optional.ofNullable(converged);
  }
}
