package dev.modewise.optim;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;

/** The symmetric positive definite matrices. */
record PositiveDefinite(int rows) implements Manifold {
  private static final double LEAST_EIGENVALUE = 1e-8;
  private static final double NEARLY_SINGULAR = 1e-5;

  @Override
  public int size() {
    return Math.multiplyExact(rows, rows);
  }

  Matrix symmetric(double[] values) {
    return new Matrix(rows, rows, Manifolds.checked(this, values)).symmetricPart();
  }

  /** Returns L such that the point is L Lᵀ, or nothing if the point is not definite. */
  Optional<Matrix> root(double[] point) {
    return Vectors.allFinite(point) ? Lapack.choleskyOfLower(symmetric(point)) : Optional.empty();
  }

  @Override
  public double[] project(double[] target) {
    if (root(target).isPresent()) {
      return symmetric(target).values();
    }
    Lapack.Eigen eigen = Lapack.eigen(symmetric(target), rows);
    double largest = Vectors.largestSize(eigen.values());
    double least = largest > 0 ? LEAST_EIGENVALUE * largest : 1;
    return mapped(eigen, value -> Math.max(value, least)).values();
  }

  @Override
  public double[] tangent(double[] point, double[] direction) {
    return symmetric(direction).values();
  }

  /** Returns the exponential of an array's symmetric part. */
  Matrix exponential(double[] exponent) {
    return mapped(Lapack.eigen(symmetric(exponent), rows), Math::exp);
  }

  /**
   * Returns the part of minus a gradient that enlarges a point, scaled to be about as large as the
   * point is in that direction. Any multiple of it can be added without leaving the manifold.
   */
  double[] outwardStep(double[] point, double[] gradient) {
    double[] outward =
        mapped(Lapack.eigen(symmetric(gradient), rows), value -> Math.max(0, -value)).values();
    Lapack.Eigen own = Lapack.eigen(symmetric(point), rows);
    double least = 1e-16 * Vectors.largestSize(own.values());
    double share = Vectors.dot(outward, mapped(own, value -> 1 / Math.max(value, least)).values());
    return Vectors.scaled(share > 0 ? 1 / share : 0, outward);
  }

  boolean isNearlySingular(double[] point) {
    double[] values = Lapack.eigen(symmetric(point), rows).values();
    return values[rows - 1] < NEARLY_SINGULAR * values[0];
  }

  /** Turns Gaussian draws into a well-conditioned point. Projecting them would give a poor one. */
  double[] nearIdentity(double[] draw) {
    return exponential(Vectors.scaled(0.5 / Math.sqrt(rows), draw)).values();
  }

  private static Matrix mapped(Lapack.Eigen eigen, DoubleUnaryOperator function) {
    return eigen
        .vectors()
        .scaleColumns(Arrays.stream(eigen.values()).map(function).toArray())
        .times(eigen.vectors().transpose())
        .symmetricPart();
  }
}
