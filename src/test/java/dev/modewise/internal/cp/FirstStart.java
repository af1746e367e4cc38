package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.tensor.Tensor;
import java.util.List;

/** Lets a benchmark give its peers the factors that our own fit starts from. */
public final class FirstStart {
  private FirstStart() {}

  public static List<Tensor> of(int rank, long... shape) {
    return Components.random(shape, rank, mode -> false, 0, 0).factors().stream()
        .map(Matrix::toTensor)
        .toList();
  }
}
