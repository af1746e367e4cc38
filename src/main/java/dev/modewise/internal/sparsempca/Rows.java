package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Matrix;

/** Moves between a matrix and some of its rows. */
final class Rows {
  private Rows() {}

  /** Returns a matrix of the given height that holds a block in some rows, and zeros elsewhere. */
  static Matrix scattered(Matrix block, int[] rows, int size) {
    Matrix whole = new Matrix(size, block.columns());
    for (int i = 0; i < rows.length; i++) {
      System.arraycopy(
          block.values(),
          i * block.columns(),
          whole.values(),
          rows[i] * block.columns(),
          block.columns());
    }
    return whole;
  }

  /** Returns 1 in the given rows, and 0 elsewhere. */
  static Matrix mask(int[] rows, int size, int columns) {
    return scattered(new Matrix(rows.length, columns).map(zero -> 1), rows, size);
  }
}
