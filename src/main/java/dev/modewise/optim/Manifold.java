package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;

/**
 * A manifold embedded in a space of flat arrays. Implementations are thread-safe, change no
 * argument, and return arrays that they will not write to again. Messages name a manifold by its
 * {@code toString}.
 */
public interface Manifold {
  /** Returns the length of a point's array. */
  int size();

  /** Returns a point of the manifold nearest to any array. */
  double[] project(double[] target);

  /** Returns the orthogonal projection of an array on the tangent space at a point. */
  double[] tangent(double[] point, double[] direction);

  /** Returns the point reached by a tangent step. The default projects {@code point + step}. */
  default double[] retract(double[] point, double[] step) {
    return project(Vectors.plus(point, 1, step));
  }

  /** Returns all arrays of this length. */
  static Manifold euclidean(int size) {
    return new Manifolds.Euclidean(Checks.atLeast("The size", size, 1));
  }

  /** Returns the unit vectors of this length. */
  static Manifold sphere(int size) {
    return spheres(1, size);
  }

  /** Returns the matrices with {@code count} rows, each a unit vector of the given length. */
  static Manifold spheres(int count, int size) {
    return new Manifolds.Spheres(
        Checks.atLeast("The count", count, 1), Checks.atLeast("The size", size, 1));
  }

  /** Returns the matrices with orthonormal columns, with the polar retraction. */
  static Manifold stiefel(int rows, int columns) {
    return new Manifolds.Stiefel(rows, columns, false);
  }

  /**
   * Returns the matrices with orthonormal columns, with the QR retraction. Only the line search
   * retracts.
   */
  static Manifold stiefelWithQr(int rows, int columns) {
    return new Manifolds.Stiefel(rows, columns, true);
  }

  /**
   * Returns the subspaces of a dimension, each held as an orthonormal basis. The objective must
   * depend on the subspace alone, and such a block takes no set, penalty or coupling.
   */
  static Manifold grassmann(int rows, int columns) {
    return new Manifolds.Grassmann(new Manifolds.Stiefel(rows, columns, false));
  }

  /**
   * Returns the square matrices with orthonormal columns and determinant 1. Unlike {@link
   * #stiefel}, they include no reflections, which no path joins to the rotations.
   */
  static Manifold rotations(int size) {
    return new Manifolds.Rotations(
        new Manifolds.Stiefel(Checks.atLeast("The size", size, 1), size, false));
  }

  /**
   * Returns the matrices of a given rank. A point is the whole matrix, not its factors, so every
   * step costs a singular value decomposition of it.
   */
  static Manifold fixedRank(int rows, int columns, int rank) {
    return new FixedRank(rows, columns, rank);
  }

  /**
   * Returns the symmetric positive definite matrices with {@code size} rows. {@link
   * Solver#adaptive} moves along them in their affine-invariant geometry, and so never leaves them.
   * No such matrix is nearest to an indefinite one, so {@link #project} raises the eigenvalues to
   * 1e-8 of the largest size among them.
   */
  static Manifold positiveDefinite(int size) {
    return new PositiveDefinite(Checks.atLeast("The size", size, 1));
  }
}
