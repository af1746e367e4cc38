package dev.modewise.optim;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.function.UnaryOperator;

/**
 * A block's part A in the constraint Σ A x = b. Implementations are thread-safe, change no
 * argument, and return arrays that they will not write to again.
 */
public interface LinearMap {
  /** Returns A x. */
  double[] apply(double[] x);

  /** Returns Aᵀ y. */
  double[] applyTransposed(double[] y);

  /** Returns the identity. */
  static LinearMap identity() {
    return scaling(1);
  }

  /** Returns a multiple of the identity. */
  static LinearMap scaling(double factor) {
    Checks.require(Double.isFinite(factor), "The factor is " + factor + "; give a finite number.");
    return new LinearMaps.Scaling(factor);
  }

  /** Returns the map of a copy of a matrix, given by rows. */
  static LinearMap of(double[][] rows) {
    return new LinearMaps.Dense(Matrix.of(Tensor.ofNested(rows)));
  }

  /** Returns the map of an operator and its transpose. The solver checks that they match. */
  static LinearMap of(UnaryOperator<double[]> forward, UnaryOperator<double[]> transposed) {
    return new LinearMaps.Operator(forward, transposed);
  }
}
