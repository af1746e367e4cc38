package dev.modewise.internal.linalg;

import dev.modewise.internal.util.Interrupts;

/** Products too small to repay a call of BLAS. */
public final class SmallProducts {
  private SmallProducts() {}

  /**
   * Multiplies a tensor along its first axis by a matrix's transpose, and moves that axis to the
   * end. Repeating this brings each axis to the front in turn. It takes no lock and no native
   * memory.
   */
  public static double[] alongFirstAxis(double[] tensor, Matrix matrix) {
    int rest = tensor.length / matrix.rows();
    return of(tensor, rest, 1, rest, matrix).values();
  }

  /**
   * Multiplies a matrix whose rows and columns lie at any distances. Four sums go on at once, so
   * that no addition waits for the one before; at an odd edge, two of them are the same.
   */
  static Matrix of(double[] a, int rows, int rowStep, int innerStep, Matrix right) {
    Interrupts.check();
    int columns = right.columns();
    double[] b = right.values();
    double[] c = new double[rows * columns];
    for (int i = 0; i < rows; i += 2) {
      int below = i + 1 < rows ? 1 : 0;
      for (int j = 0; j < columns; j += 2) {
        int beside = j + 1 < columns ? 1 : 0;
        double topLeft = 0;
        double topRight = 0;
        double bottomLeft = 0;
        double bottomRight = 0;
        for (int inA = i * rowStep, inB = j; inB < b.length; inA += innerStep, inB += columns) {
          double top = a[inA];
          double bottom = a[inA + below * rowStep];
          topLeft += top * b[inB];
          topRight += top * b[inB + beside];
          bottomLeft += bottom * b[inB];
          bottomRight += bottom * b[inB + beside];
        }
        c[i * columns + j] = topLeft;
        c[i * columns + j + beside] = topRight;
        c[(i + below) * columns + j] = bottomLeft;
        c[(i + below) * columns + j + beside] = bottomRight;
      }
    }
    return new Matrix(rows, columns, c);
  }

  /** Returns the product of two matrices, with no lock and no native memory. */
  public static Matrix times(Matrix left, Matrix right) {
    return of(left.values(), left.rows(), left.columns(), 1, right);
  }
}
