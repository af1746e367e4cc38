package dev.modewise.internal.backend.cuda;

import dev.modewise.Precision;
import dev.modewise.internal.backend.DeviceArray;
import jcuda.Pointer;
import jcuda.jcublas.JCublas2;
import jcuda.jcublas.cublasFillMode;
import jcuda.jcublas.cublasHandle;
import jcuda.jcublas.cublasOperation;
import jcuda.runtime.cudaStream_t;

/**
 * cuBLAS on row-major matrices. cuBLAS reads them as their transposes, so each call computes the
 * transposed product, with its operands swapped.
 */
final class Cublas {
  /** One side of a batched product: the first matrix, and the distance to the next. */
  record Operand(DeviceArray first, boolean transposed, long stride) {
    int operation() {
      return transposed ? cublasOperation.CUBLAS_OP_T : cublasOperation.CUBLAS_OP_N;
    }
  }

  private final cublasHandle handle = new cublasHandle();
  private final boolean single;

  Cublas(CudaSession session, Precision precision) {
    single = precision == Precision.FLOAT32;
    Status.blas("cublasCreate", JCublas2.cublasCreate(handle));
    session.onClose(() -> JCublas2.cublasDestroy(handle));
    Status.blas(
        "cublasSetStream", JCublas2.cublasSetStream(handle, new cudaStream_t(session.compute)));
  }

  /** Sets each of the packed m by n matrices of c to op(a) op(b) + beta c. */
  void gemm(
      long batches,
      long rows,
      long columns,
      long depth,
      Operand a,
      Operand b,
      double beta,
      DeviceArray c) {
    int m = Math.toIntExact(rows);
    int n = Math.toIntExact(columns);
    int k = Math.toIntExact(depth);
    int count = Math.toIntExact(batches);
    int lda = a.transposed() ? m : k;
    int ldb = b.transposed() ? k : n;
    Pointer left =
        CudaSession.pointer(b.first().first((batches - 1) * b.stride() + depth * columns));
    Pointer right = CudaSession.pointer(a.first().first((batches - 1) * a.stride() + rows * depth));
    Pointer result = CudaSession.pointer(c.first(batches * rows * columns));
    if (count == 1) {
      Status.blas(
          "cublas gemm",
          single
              ? JCublas2.cublasSgemm(
                  handle,
                  b.operation(),
                  a.operation(),
                  n,
                  m,
                  k,
                  scalar(1),
                  left,
                  ldb,
                  right,
                  lda,
                  scalar(beta),
                  result,
                  n)
              : JCublas2.cublasDgemm(
                  handle,
                  b.operation(),
                  a.operation(),
                  n,
                  m,
                  k,
                  scalar(1),
                  left,
                  ldb,
                  right,
                  lda,
                  scalar(beta),
                  result,
                  n));
    } else {
      Status.blas(
          "cublas gemmStridedBatched",
          single
              ? JCublas2.cublasSgemmStridedBatched(
                  handle,
                  b.operation(),
                  a.operation(),
                  n,
                  m,
                  k,
                  scalar(1),
                  left,
                  ldb,
                  b.stride(),
                  right,
                  lda,
                  a.stride(),
                  scalar(beta),
                  result,
                  n,
                  rows * columns,
                  count)
              : JCublas2.cublasDgemmStridedBatched(
                  handle,
                  b.operation(),
                  a.operation(),
                  n,
                  m,
                  k,
                  scalar(1),
                  left,
                  ldb,
                  b.stride(),
                  right,
                  lda,
                  a.stride(),
                  scalar(beta),
                  result,
                  n,
                  rows * columns,
                  count));
    }
  }

  /** Adds op(a) op(a)^T, with op(a) n by k, to the lower triangle of c: to cuBLAS, the upper. */
  void syrk(boolean transposed, int n, long depth, DeviceArray a, DeviceArray c) {
    int k = Math.toIntExact(depth);
    int operation = transposed ? cublasOperation.CUBLAS_OP_N : cublasOperation.CUBLAS_OP_T;
    int lda = transposed ? n : k;
    int upper = cublasFillMode.CUBLAS_FILL_MODE_UPPER;
    Pointer input = CudaSession.pointer(a.first(n * depth));
    Pointer sum = CudaSession.pointer(c.first((long) n * n));
    Status.blas(
        "cublas syrk",
        single
            ? JCublas2.cublasSsyrk(
                handle, upper, operation, n, k, scalar(1), input, lda, scalar(1), sum, n)
            : JCublas2.cublasDsyrk(
                handle, upper, operation, n, k, scalar(1), input, lda, scalar(1), sum, n));
  }

  private Pointer scalar(double value) {
    return single ? Pointer.to(new float[] {(float) value}) : Pointer.to(new double[] {value});
  }
}
