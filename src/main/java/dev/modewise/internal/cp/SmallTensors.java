package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Matrix;
import java.util.List;

/** Tensors that are small enough to be one array on the host. */
final class SmallTensors {
  private SmallTensors() {}

  /** Multiplies a tensor along each axis by the transpose of that axis's matrix. */
  static double[] alongEveryAxis(double[] tensor, List<Matrix> matrices) {
    double[] values = tensor;
    for (Matrix matrix : matrices) {
      // Multiplying along the first axis and moving that to the end brings each axis to the front
      // in turn.
      values =
          new Matrix(matrix.rows(), values.length / matrix.rows(), values)
              .transposeTimes(matrix)
              .values();
    }
    return values;
  }
}
