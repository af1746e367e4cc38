package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;

/** Makes a nearly orthonormal sparse matrix orthonormal to rounding, keeping its zeros exact. */
public final class ExactFinish {
  private static final double ORTHONORMAL = 1e-13;
  private static final double NEGLIGIBLE = 1e-14;
  private static final int NEWTON_STEPS = 60;

  private ExactFinish() {}

  /**
   * Returns an orthonormal matrix that is zero wherever the given one is, if one is found nearby.
   */
  public static Optional<Matrix> onSupport(Matrix sparse) {
    Matrix start = sparse.copy();
    for (int attempt = 0; attempt <= start.values().length; attempt++) {
      separateLoneOverlaps(start);
      if (Arrays.stream(start.transposeTimes(start).diagonal()).anyMatch(square -> square == 0)) {
        return Optional.empty();
      }
      Matrix result = gaussNewton(start, start.support());
      if (isOrthonormal(result)) {
        return Optional.of(result);
      }
      if (!separateWorstPair(start, result.orthonormalityDefect())) {
        break;
      }
    }
    return Optional.empty();
  }

  /**
   * As {@link #onSupport}, but gives up no entry.
   *
   * @param mobility how freely each entry moves; 0 for the zeros
   */
  static Optional<Matrix> nearby(Matrix sparse, Matrix mobility) {
    return Optional.of(gaussNewton(sparse, mobility)).filter(ExactFinish::isOrthonormal);
  }

  /**
   * Returns the part of a gradient that keeps a factor's zeros, and orthonormality to first order.
   */
  static Matrix tangent(Matrix factor, Matrix mobility, Matrix gradient) {
    Matrix free = entrywise(gradient, mobility);
    Matrix defect = factor.transposeTimes(free).symmetricPart().map(value -> 2 * value);
    return free.plus(1, shortestStep(factor, mobility, defect));
  }

  private static boolean isOrthonormal(Matrix matrix) {
    return matrix.orthonormalityDefect().norm() <= ORTHONORMAL * Math.sqrt(matrix.columns());
  }

  /**
   * Returns an orthonormal matrix with at most one non-zero in each row, from the largest entries
   * of the given one. Non-negative columns can be orthogonal in no other way.
   */
  static Matrix disjoint(Matrix factor, long allowed, boolean nonNegative) {
    int columns = factor.columns();
    int[] order =
        Vectors.descendingOrder(nonNegative ? factor.values() : factor.map(Math::abs).values());
    Matrix result = new Matrix(factor.rows(), columns);
    BitSet usedRows = new BitSet();
    BitSet usedColumns = new BitSet();
    for (int entry : order) {
      if (!usedRows.get(entry / columns) && !usedColumns.get(entry % columns)) {
        double value = factor.values()[entry];
        result.values()[entry] = value == 0 || (nonNegative && value < 0) ? NEGLIGIBLE : value;
        usedRows.set(entry / columns);
        usedColumns.set(entry % columns);
      }
    }
    long count = columns;
    for (int entry : order) {
      if (count < allowed
          && !usedRows.get(entry / columns)
          && (!nonNegative || factor.values()[entry] > 0)) {
        result.values()[entry] = factor.values()[entry];
        usedRows.set(entry / columns);
        count++;
      }
    }
    return normalised(result);
  }

  private static Matrix normalised(Matrix matrix) {
    return matrix.scaleColumns(
        Arrays.stream(matrix.transposeTimes(matrix).diagonal())
            .map(square -> 1 / Math.sqrt(square))
            .toArray());
  }

  /** Two columns that share just one row can be orthogonal only if one of them gives it up. */
  private static void separateLoneOverlaps(Matrix matrix) {
    for (boolean changed = true; changed; ) {
      changed = false;
      Matrix support = matrix.support();
      Matrix overlaps = support.transposeTimes(support);
      for (int a = 0; a < matrix.columns(); a++) {
        for (int b = 0; b < a; b++) {
          changed |= overlaps.get(a, b) == 1 && separate(matrix, a, b);
        }
      }
    }
  }

  private static boolean separateWorstPair(Matrix matrix, Matrix defect) {
    int columns = matrix.columns();
    return Arrays.stream(Vectors.descendingOrder(defect.map(Math::abs).values()))
        .anyMatch(
            pair ->
                pair / columns != pair % columns
                    && separate(matrix, pair / columns, pair % columns));
  }

  /**
   * Zeroes the smallest entry in the rows that two columns share, and says whether there was one.
   */
  private static boolean separate(Matrix matrix, int a, int b) {
    int smallest = -1;
    double[] values = matrix.values();
    for (int row = 0; row < values.length; row += matrix.columns()) {
      int smaller = Math.abs(values[row + a]) < Math.abs(values[row + b]) ? row + a : row + b;
      if (values[smaller] != 0
          && (smallest < 0 || Math.abs(values[smaller]) < Math.abs(values[smallest]))) {
        smallest = smaller;
      }
    }
    if (smallest >= 0) {
      values[smallest] = 0;
    }
    return smallest >= 0;
  }

  private static Matrix gaussNewton(Matrix start, Matrix mobility) {
    Matrix current = normalised(start);
    Matrix defect = current.orthonormalityDefect();
    for (int step = 0; step < NEWTON_STEPS && defect.norm() > Math.ulp(4.0); step++) {
      Matrix direction = shortestStep(current, mobility, defect);
      double length = 1;
      while (length > 1e-3
          && !(current.plus(length, direction).orthonormalityDefect().norm() < defect.norm())) {
        length /= 2;
      }
      if (length <= 1e-3) {
        break;
      }
      current = current.plus(length, direction);
      defect = current.orthonormalityDefect();
    }
    return current.map(value -> Math.abs(value) < NEGLIGIBLE ? 0 : value);
  }

  /**
   * The shortest step on the support that cancels the defect to first order is V S times the
   * mobility, for a symmetric S. This finds S by conjugate gradients with a diagonal
   * preconditioner.
   */
  private static Matrix shortestStep(Matrix factor, Matrix mobility, Matrix defect) {
    int columns = factor.columns();
    Matrix inverseDiagonal =
        factor
            .map(value -> value * value)
            .transposeTimes(mobility)
            .symmetricPart()
            .map(value -> value > 0 ? 1 / value : 0);
    double damping = 1e-3 * Math.min(1, defect.norm());
    Matrix solution = new Matrix(columns, columns);
    Matrix residual = defect.map(value -> -value / 2);
    Matrix direction = entrywise(residual, inverseDiagonal);
    double size = Vectors.dot(residual.values(), direction.values());
    double enough = 1e-8 * size;
    for (int step = 0; step < 20 * columns && size > enough; step++) {
      Matrix image =
          factor
              .transposeTimes(entrywise(factor.times(direction), mobility))
              .symmetricPart()
              .plus(damping * damping, direction);
      double length = size / Vectors.dot(direction.values(), image.values());
      solution = solution.plus(length, direction);
      residual = residual.plus(-length, image);
      Matrix preconditioned = entrywise(residual, inverseDiagonal);
      double previous = size;
      size = Vectors.dot(residual.values(), preconditioned.values());
      direction = preconditioned.plus(size / previous, direction);
    }
    return entrywise(factor.times(solution), mobility);
  }

  private static Matrix entrywise(Matrix left, Matrix right) {
    Matrix product = new Matrix(left.rows(), left.columns());
    Arrays.setAll(product.values(), i -> left.values()[i] * right.values()[i]);
    return product;
  }
}
