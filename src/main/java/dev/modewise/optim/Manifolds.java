package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Svd;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import java.util.Arrays;

/** The flat and the compact manifolds that come with the library. */
final class Manifolds {
  private Manifolds() {}

  static double[] checked(Manifold manifold, double[] array) {
    if (array.length != manifold.size()) {
      throw new InvalidInputException(
          "An array of "
              + array.length
              + " entries is no point of "
              + manifold
              + "; give "
              + manifold.size()
              + ".");
    }
    return array;
  }

  record Euclidean(int size) implements Manifold {
    @Override
    public double[] project(double[] target) {
      return checked(this, target).clone();
    }

    @Override
    public double[] tangent(double[] point, double[] direction) {
      return direction.clone();
    }
  }

  record Spheres(int count, int length) implements Manifold {
    @Override
    public int size() {
      return Math.multiplyExact(count, length);
    }

    @Override
    public double[] project(double[] target) {
      return nearest(checked(this, target), false);
    }

    /**
     * Where no entry is positive, the nearest non-negative unit vector is the axis of the largest.
     */
    double[] nearest(double[] target, boolean nonNegative) {
      double[] result = new double[target.length];
      for (int start = 0; start < target.length; start += length) {
        double squares = 0;
        int largest = start;
        for (int i = start; i < start + length; i++) {
          result[i] = nonNegative ? Math.max(target[i], 0) : target[i];
          squares += result[i] * result[i];
          largest = target[i] > target[largest] ? i : largest;
        }
        double norm =
            squares > 1e-280 && squares < 1e280 ? Math.sqrt(squares) : rescaledNorm(result, start);
        for (int i = start; i < start + length; i++) {
          result[i] = norm > 0 ? result[i] / norm : i == largest ? 1 : 0;
        }
      }
      return result;
    }

    /** Divides one vector by its largest size, so that its squares are in range. */
    private double rescaledNorm(double[] values, int start) {
      double largest = 0;
      for (int i = start; i < start + length; i++) {
        largest = Math.max(largest, Math.abs(values[i]));
      }
      double squares = 0;
      for (int i = start; i < start + length && largest > 0; i++) {
        values[i] /= largest;
        squares += values[i] * values[i];
      }
      return Math.sqrt(squares);
    }

    @Override
    public double[] tangent(double[] point, double[] direction) {
      double[] result = direction.clone();
      for (int start = 0; start < point.length; start += length) {
        double along = 0;
        for (int i = start; i < start + length; i++) {
          along += point[i] * direction[i];
        }
        for (int i = start; i < start + length; i++) {
          result[i] -= along * point[i];
        }
      }
      return result;
    }
  }

  record Stiefel(int rows, int columns, boolean byQr) implements Manifold {
    Stiefel {
      Checks.require(
          columns >= 1 && columns <= rows,
          columns
              + " orthonormal columns of length "
              + rows
              + " do not exist; give from 1 to "
              + rows
              + " columns.");
    }

    Matrix matrix(double[] values) {
      return new Matrix(rows, columns, checked(this, values));
    }

    @Override
    public int size() {
      return Math.multiplyExact(rows, columns);
    }

    @Override
    public double[] project(double[] target) {
      return Lapack.polar(matrix(target)).values();
    }

    @Override
    public double[] tangent(double[] point, double[] direction) {
      return matrix(direction)
          .plus(
              -1,
              matrix(point).times(matrix(point).transposeTimes(matrix(direction)).symmetricPart()))
          .values();
    }

    @Override
    public double[] retract(double[] point, double[] step) {
      double[] moved = Vectors.plus(point, 1, step);
      return byQr ? Lapack.orthonormalize(matrix(moved)).values() : project(moved);
    }
  }

  record Grassmann(Stiefel bases) implements Manifold {
    @Override
    public int size() {
      return bases.size();
    }

    @Override
    public double[] project(double[] target) {
      return bases.project(target);
    }

    @Override
    public double[] tangent(double[] point, double[] direction) {
      Matrix basis = bases.matrix(point);
      return bases
          .matrix(direction)
          .plus(-1, basis.times(basis.transposeTimes(bases.matrix(direction))))
          .values();
    }
  }

  record Rotations(Stiefel orthogonal) implements Manifold {
    @Override
    public int size() {
      return orthogonal.size();
    }

    /** A reflection is turned into a rotation by flipping the direction that matters least. */
    @Override
    public double[] project(double[] target) {
      Svd svd = Svd.of(orthogonal.matrix(target));
      double[] signs = new double[orthogonal.rows()];
      Arrays.fill(signs, 1);
      Matrix nearest = svd.withValues(signs);
      signs[signs.length - 1] = -1;
      return (reflects(nearest.copy()) ? svd.withValues(signs) : nearest).values();
    }

    /** Finds the determinant's sign by Gaussian elimination, which overwrites the matrix. */
    private static boolean reflects(Matrix square) {
      boolean negative = false;
      int size = square.rows();
      for (int k = 0; k < size; k++) {
        int pivot = k;
        for (int i = k + 1; i < size; i++) {
          pivot = Math.abs(square.get(i, k)) > Math.abs(square.get(pivot, k)) ? i : pivot;
        }
        for (int j = k; j < size; j++) {
          double displaced = square.get(k, j);
          square.set(k, j, square.get(pivot, j));
          square.set(pivot, j, displaced);
        }
        negative ^= (pivot != k) ^ (square.get(k, k) < 0);
        for (int i = k + 1; i < size; i++) {
          double factor = square.get(i, k) / square.get(k, k);
          for (int j = k; j < size; j++) {
            square.set(i, j, square.get(i, j) - factor * square.get(k, j));
          }
        }
      }
      return negative;
    }

    @Override
    public double[] tangent(double[] point, double[] direction) {
      return orthogonal.tangent(point, direction);
    }

    @Override
    public String toString() {
      return "Rotations[size=" + orthogonal.rows() + "]";
    }
  }
}
