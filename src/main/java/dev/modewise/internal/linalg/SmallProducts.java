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
   * Multiplies a matrix whose rows and columns lie at any distances. Eight sums go on at once, so
   * that no addition waits for the one before; at an edge, some of them are the same.
   */
  static Matrix of(double[] a, int rows, int rowStep, int innerStep, Matrix right) {
    Interrupts.check();
    int columns = right.columns();
    double[] b = right.values();
    double[] c = new double[rows * columns];
    for (int i = 0; i < rows; i += 4) {
      int second = Math.min(1, rows - 1 - i);
      int third = Math.min(2, rows - 1 - i);
      int fourth = Math.min(3, rows - 1 - i);
      for (int j = 0; j < columns; j += 2) {
        int beside = j + 1 < columns ? 1 : 0;
        double left1 = 0;
        double left2 = 0;
        double left3 = 0;
        double left4 = 0;
        double right1 = 0;
        double right2 = 0;
        double right3 = 0;
        double right4 = 0;
        for (int inA = i * rowStep, inB = j; inB < b.length; inA += innerStep, inB += columns) {
          double toLeft = b[inB];
          double toRight = b[inB + beside];
          left1 += a[inA] * toLeft;
          right1 += a[inA] * toRight;
          left2 += a[inA + second * rowStep] * toLeft;
          right2 += a[inA + second * rowStep] * toRight;
          left3 += a[inA + third * rowStep] * toLeft;
          right3 += a[inA + third * rowStep] * toRight;
          left4 += a[inA + fourth * rowStep] * toLeft;
          right4 += a[inA + fourth * rowStep] * toRight;
        }
        c[i * columns + j] = left1;
        c[i * columns + j + beside] = right1;
        c[(i + second) * columns + j] = left2;
        c[(i + second) * columns + j + beside] = right2;
        c[(i + third) * columns + j] = left3;
        c[(i + third) * columns + j + beside] = right3;
        c[(i + fourth) * columns + j] = left4;
        c[(i + fourth) * columns + j + beside] = right4;
      }
    }
    return new Matrix(rows, columns, c);
  }

  /** Returns the product of two matrices, with no lock and no native memory. */
  public static Matrix times(Matrix left, Matrix right) {
    return of(left.values(), left.rows(), left.columns(), 1, right);
  }
}
