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
}
