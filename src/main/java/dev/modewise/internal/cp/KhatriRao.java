package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Workspace;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Khatri-Rao products of some of the factors. That of all but one mode is never formed. */
final class KhatriRao {
  private KhatriRao() {}

  /** Returns some rows of the product of the first factors, in a lane's scratch arrays. */
  static DeviceArray rows(
      Lane lane, Operands operands, int factors, int columns, long first, long count) {
    DeviceArray right = operands.get(factors - 1);
    if (factors == 1) {
      return right.slice(first * columns, count * columns);
    }
    long period = right.length() / columns;
    DeviceArray left =
        rows(
            lane,
            operands,
            factors - 1,
            columns,
            first / period,
            (first + count - 1) / period - first / period + 1);
    DeviceArray out = lane.stepScratch(factors, count * columns);
    lane.kernels().cp().khatriRao(left, right, columns, first % period, out);
    return out;
  }

  /**
   * Returns the product of some factors, or null for none. Arrays that it borrows from the
   * workspace are added to a list.
   */
  static @Nullable DeviceArray whole(
      Workspace workspace, List<DeviceArray> factors, int columns, List<DeviceArray> borrowed) {
    return factors.stream()
        .reduce(
            (left, right) -> {
              DeviceArray out = workspace.take(left.length() / columns * right.length());
              borrowed.add(out);
              workspace.kernels().cp().khatriRao(left, right, columns, 0, out);
              return out;
            })
        .orElse(null);
  }

  /** Returns the product of some factors on the host; a row of ones for none. */
  static Matrix of(List<Matrix> factors, int columns) {
    return factors.stream()
        .reduce(
            (left, right) -> {
              Matrix product = new Matrix(left.rows() * right.rows(), columns);
              double[] out = product.values();
              double[] a = left.values();
              double[] b = right.values();
              for (int i = 0, at = 0; i < a.length; i += columns) {
                for (int k = 0; k < b.length; k += columns, at += columns) {
                  for (int j = 0; j < columns; j++) {
                    out[at + j] = a[i + j] * b[k + j];
                  }
                }
              }
              return product;
            })
        .orElseGet(() -> new Matrix(1, columns).map(zero -> 1));
  }
}
