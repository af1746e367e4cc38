package dev.modewise.internal.linalg;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;

/** A small row-major matrix that shares its array with its callers. */
public final class Matrix {
  private final int rows;
  private final int columns;
  private final double[] values;

  public Matrix(int rows, int columns, double[] values) {
    if ((long) rows * columns != values.length) {
      throw new IllegalArgumentException(values.length + " values for " + rows + "x" + columns);
    }
    this.rows = rows;
    this.columns = columns;
    this.values = values;
  }

  public Matrix(int rows, int columns) {
    this(rows, columns, new double[Shapes.arrayLength((long) rows * columns)]);
  }

  public static Matrix identity(int size) {
    Matrix identity = new Matrix(size, size);
    for (int i = 0; i < size; i++) {
      identity.set(i, i, 1);
    }
    return identity;
  }

  public static Matrix gaussian(int rows, int columns, Random random) {
    Matrix matrix = new Matrix(rows, columns);
    Arrays.setAll(matrix.values, i -> random.nextGaussian());
    return matrix;
  }

  public static Matrix of(Tensor tensor) {
    return new Matrix(
        Shapes.arrayLength(tensor.size(0)), Shapes.arrayLength(tensor.size(1)), tensor.toArray());
  }

  public Tensor toTensor() {
    return Tensor.wrap(values.clone(), rows, columns);
  }

  public int rows() {
    return rows;
  }

  public int columns() {
    return columns;
  }

  public double[] values() {
    return values;
  }

  public double get(int row, int column) {
    return values[row * columns + column];
  }

  public void set(int row, int column, double value) {
    values[row * columns + column] = value;
  }

  public Matrix copy() {
    return new Matrix(rows, columns, values.clone());
  }

  public Matrix map(DoubleUnaryOperator function) {
    Matrix result = new Matrix(rows, columns);
    for (int i = 0; i < values.length; i++) {
      result.values[i] = function.applyAsDouble(values[i]);
    }
    return result;
  }

  public Matrix transpose() {
    Matrix result = new Matrix(columns, rows);
    for (int i = 0; i < rows; i++) {
      for (int j = 0; j < columns; j++) {
        result.set(j, i, get(i, j));
      }
    }
    return result;
  }

  public Matrix times(Matrix right) {
    Matrix result = new Matrix(rows, right.columns);
    for (int i = 0; i < rows; i++) {
      for (int k = 0; k < columns; k++) {
        result.addToRow(i, get(i, k), right, k);
      }
    }
    return result;
  }

  /** Returns this matrix's transpose times the other. */
  public Matrix transposeTimes(Matrix right) {
    Matrix result = new Matrix(columns, right.columns);
    for (int k = 0; k < rows; k++) {
      for (int i = 0; i < columns; i++) {
        result.addToRow(i, get(k, i), right, k);
      }
    }
    return result;
  }

  private void addToRow(int row, double weight, Matrix other, int otherRow) {
    if (weight == 0) {
      return;
    }
    int to = row * columns;
    int from = otherRow * columns;
    for (int j = 0; j < columns; j++) {
      values[to + j] += weight * other.values[from + j];
    }
  }

  /** Returns this matrix plus a multiple of another. */
  public Matrix plus(double weight, Matrix other) {
    return new Matrix(rows, columns, Vectors.plus(values, weight, other.values));
  }

  /** Returns (M + M^T) / 2. */
  public Matrix symmetricPart() {
    return plus(1, transpose()).map(value -> value / 2);
  }

  public Matrix selectColumns(int[] chosen) {
    Matrix result = new Matrix(rows, chosen.length);
    for (int i = 0; i < rows; i++) {
      for (int j = 0; j < chosen.length; j++) {
        result.set(i, j, get(i, chosen[j]));
      }
    }
    return result;
  }

  public Matrix columnRange(int from, int to) {
    return selectColumns(IntStream.range(from, to).toArray());
  }

  public Matrix appendColumns(Matrix right) {
    Matrix result = new Matrix(rows, columns + right.columns);
    for (int i = 0; i < rows; i++) {
      System.arraycopy(values, i * columns, result.values, i * result.columns, columns);
      System.arraycopy(
          right.values,
          i * right.columns,
          result.values,
          i * result.columns + columns,
          right.columns);
    }
    return result;
  }

  public double[] column(int column) {
    return selectColumns(new int[] {column}).values;
  }

  /** Returns a copy with each column times its weight. Zeros stay positive. */
  public Matrix scaleColumns(double[] weights) {
    Matrix result = new Matrix(rows, columns);
    for (int start = 0; start < values.length; start += columns) {
      for (int j = 0; j < columns; j++) {
        result.values[start + j] = values[start + j] * weights[j] + 0.0;
      }
    }
    return result;
  }

  public double[] diagonal() {
    return IntStream.range(0, Math.min(rows, columns)).mapToDouble(i -> get(i, i)).toArray();
  }

  /** Returns 1 where an entry is not zero, and 0 elsewhere. */
  public Matrix support() {
    return map(value -> value == 0 ? 0 : 1);
  }

  public int nonZeros() {
    return (int) Arrays.stream(values).filter(value -> value != 0).count();
  }

  /** Returns the Frobenius norm. */
  public double norm() {
    return Vectors.norm(values);
  }

  /** Returns M^T M - I. */
  public Matrix orthonormalityDefect() {
    return transposeTimes(this).plus(-1, identity(columns));
  }
}
