package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.RowSolver;

/** Symmetric matrices, each packed into one row of a matrix as {@link RowSolver} packs them. */
final class Triangles {
  private Triangles() {}

  /** Returns the column that holds entry (a, b). */
  static int place(int a, int b) {
    return RowSolver.pairs(Math.max(a, b)) + Math.min(a, b);
  }

  /** Returns the outer product of each row with itself. */
  static Matrix ofRows(Matrix factor) {
    Matrix products = new Matrix(factor.rows(), RowSolver.pairs(factor.columns()));
    for (int row = 0; row < factor.rows(); row++) {
      for (int a = 0; a < factor.columns(); a++) {
        for (int b = 0; b <= a; b++) {
          products.set(row, place(a, b), factor.get(row, a) * factor.get(row, b));
        }
      }
    }
    return products;
  }

  static Matrix unpacked(Matrix triangles, int row, int size) {
    Matrix symmetric = new Matrix(size, size);
    for (int a = 0; a < size; a++) {
      for (int b = 0; b < size; b++) {
        symmetric.set(a, b, triangles.get(row, place(a, b)));
      }
    }
    return symmetric;
  }

  static void set(Matrix triangles, int row, Matrix symmetric) {
    int length = triangles.columns();
    System.arraycopy(RowSolver.packed(symmetric), 0, triangles.values(), row * length, length);
  }
}
