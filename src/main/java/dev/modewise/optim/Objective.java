package dev.modewise.optim;

import java.util.function.BiFunction;
import java.util.function.ToDoubleFunction;

/**
 * The smooth part f of a problem, as a function of all blocks; {@code x[i]} is block i. It must be
 * defined near the manifolds as well as on them, must not change or keep {@code x}, and in Jacobi
 * order is called from several threads at once.
 */
public interface Objective {
  /** Returns f. */
  double value(double[][] x);

  /** Returns the Euclidean gradient with respect to one block. */
  double[] gradient(double[][] x, int block);

  /**
   * Returns whether f is affine in each block while the others are fixed, which makes exact steps
   * cheap.
   */
  default boolean isAffineInEachBlock() {
    return false;
  }

  /** Returns the objective with this value and this gradient by block. */
  static Objective of(
      ToDoubleFunction<double[][]> value, BiFunction<double[][], Integer, double[]> gradient) {
    return new Objective() {
      @Override
      public double value(double[][] x) {
        return value.applyAsDouble(x);
      }

      @Override
      public double[] gradient(double[][] x, int block) {
        return gradient.apply(x, block);
      }
    };
  }
}
