package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.Backend;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.linalg.Cholesky;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import org.jspecify.annotations.Nullable;

/**
 * QR and polar factors of tall matrices by way of the Cholesky factor of AᵀA. That is all matrix
 * products, and many times faster than LAPACK's reflections, but it squares A's condition number: a
 * second round repairs the loss, and nearly dependent columns are left to LAPACK.
 */
final class TallFactors {
  /** With fewer entries, LAPACK is as quick. */
  private static final int LEAST_LENGTH = 1024;

  /** A round loses orthogonality of about the rounding unit times the squared condition number. */
  private static final double GOOD_IN_ONE_ROUND = 30;

  private final Blas blas;
  private final HeapBridge heap;
  private final Scratch square;
  private final Scratch tall;

  TallFactors(Blas blas, HeapBridge heap, Backend backend) {
    this.blas = blas;
    this.heap = heap;
    square = new Scratch(backend);
    tall = new Scratch(backend);
  }

  /** As {@link Kernels#orthonormalize}. */
  void orthonormalize(DeviceArray a, int rows, int columns) {
    if (!factorise(a, rows, columns, false, a)) {
      heap.write(Lapack.orthonormalize(heap.read(a, rows, columns)), a);
    }
  }

  /** As {@link Kernels#polar}: with A = QR, it is Q times the polar factor of R. */
  void polar(DeviceArray a, int rows, int columns, DeviceArray out) {
    if (rows < 3 * columns || !factorise(a, rows, columns, true, out)) {
      heap.write(Lapack.polar(heap.read(a, rows, columns)), out);
    }
  }

  /** Returns false, with nothing written, if LAPACK should do it. */
  private boolean factorise(DeviceArray a, int rows, int columns, boolean polar, DeviceArray out) {
    if ((long) rows * columns < LEAST_LENGTH) {
      return false;
    }
    Cholesky first = cholesky(a, rows, columns);
    if (first == null || first.squaredCondition() > (a.width() == Double.BYTES ? 1e11 : 1e4)) {
      return false;
    }
    DeviceArray other = tall.ofLength((long) rows * columns);
    if (first.squaredCondition() <= GOOD_IN_ONE_ROUND) {
      Matrix turn = polar ? first.inverse().times(Lapack.polar(first.upper())) : first.inverse();
      boolean inPlace = a.address() == out.address();
      multiply(a, rows, turn, inPlace ? other : out);
      if (inPlace) {
        blas.copy(rows * columns, other.address(), 1, out.address(), 1);
      }
      return true;
    }
    multiply(a, rows, first.inverse(), other);
    Cholesky second = cholesky(other, rows, columns);
    if (second == null) {
      return false;
    }
    multiply(
        other,
        rows,
        polar
            ? second.inverse().times(Lapack.polar(second.upper().times(first.upper())))
            : second.inverse(),
        out);
    return true;
  }

  private @Nullable Cholesky cholesky(DeviceArray a, int rows, int columns) {
    DeviceArray gram = square.ofLength((long) columns * columns);
    if (columns <= 48) {
      blas.gemm(true, false, columns, columns, rows, a.address(), a.address(), 0, gram.address());
    } else {
      blas.syrk(true, columns, rows, columns, a.address(), 0, gram.address());
    }
    return Cholesky.ofLower(heap.read(gram, columns, columns));
  }

  private void multiply(DeviceArray a, int rows, Matrix right, DeviceArray out) {
    int columns = right.columns();
    DeviceArray uploaded = square.ofLength((long) columns * columns);
    heap.write(right, uploaded);
    blas.gemm(
        false, false, rows, columns, columns, a.address(), uploaded.address(), 0, out.address());
  }
}
