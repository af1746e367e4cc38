package dev.modewise.internal.backend.cuda;

import static java.util.Objects.requireNonNull;

import dev.modewise.Precision;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import java.util.function.ToIntBiFunction;
import jcuda.Pointer;
import jcuda.jcublas.cublasFillMode;
import jcuda.jcusolver.JCusolverDn;
import jcuda.jcusolver.cusolverDnHandle;
import jcuda.jcusolver.cusolverEigMode;
import jcuda.runtime.cudaStream_t;
import org.jspecify.annotations.Nullable;

/**
 * cuSOLVER's dense routines on packed column-major matrices. The Jacobi routines are avoided,
 * because JCusolver crashes in creating their parameters.
 */
final class Cusolver {
  private final cusolverDnHandle handle = new cusolverDnHandle();
  private final boolean single;
  private final CudaSession.Scratch workspace;
  private @Nullable Transfers transfers;
  private final int[] length = {0};

  /** Names who checks each routine's devInfo. It must be called before any routine. */
  void reportTo(Transfers checker) {
    transfers = checker;
  }

  Cusolver(CudaSession session, Precision precision) {
    single = precision == Precision.FLOAT32;
    workspace = session.new Scratch(HostValues.typeOf(precision).bytes());
    Status.solver("cusolverDnCreate", JCusolverDn.cusolverDnCreate(handle));
    session.onClose(() -> JCusolverDn.cusolverDnDestroy(handle));
    Status.solver(
        "cusolverDnSetStream",
        JCusolverDn.cusolverDnSetStream(handle, new cudaStream_t(session.compute)));
  }

  /** Overwrites a matrix with R and the reflectors. */
  void geqrf(DeviceArray matrix, int m, int n, DeviceArray reflectors) {
    Pointer a = CudaSession.pointer(matrix);
    Pointer tau = CudaSession.pointer(reflectors);
    run(
        "geqrf",
        single
            ? JCusolverDn.cusolverDnSgeqrf_bufferSize(handle, m, n, a, m, length)
            : JCusolverDn.cusolverDnDgeqrf_bufferSize(handle, m, n, a, m, length),
        (work, info) ->
            single
                ? JCusolverDn.cusolverDnSgeqrf(handle, m, n, a, m, tau, work, length[0], info)
                : JCusolverDn.cusolverDnDgeqrf(handle, m, n, a, m, tau, work, length[0], info));
  }

  /** Overwrites the result of {@link #geqrf} with Q. */
  void orgqr(DeviceArray matrix, int m, int n, DeviceArray reflectors) {
    Pointer a = CudaSession.pointer(matrix);
    Pointer tau = CudaSession.pointer(reflectors);
    run(
        "orgqr",
        single
            ? JCusolverDn.cusolverDnSorgqr_bufferSize(handle, m, n, n, a, m, tau, length)
            : JCusolverDn.cusolverDnDorgqr_bufferSize(handle, m, n, n, a, m, tau, length),
        (work, info) ->
            single
                ? JCusolverDn.cusolverDnSorgqr(handle, m, n, n, a, m, tau, work, length[0], info)
                : JCusolverDn.cusolverDnDorgqr(handle, m, n, n, a, m, tau, work, length[0], info));
  }

  /** Destroys a square matrix, and gives its singular values, U and the transpose of V. */
  void gesvd(
      DeviceArray square,
      int n,
      DeviceArray values,
      DeviceArray left,
      DeviceArray rightTransposed) {
    Pointer a = CudaSession.pointer(square);
    Pointer s = CudaSession.pointer(values);
    Pointer u = CudaSession.pointer(left);
    Pointer vt = CudaSession.pointer(rightTransposed);
    // The binding refuses null for rwork, but passes an empty pointer on as NULL.
    run(
        "gesvd",
        single
            ? JCusolverDn.cusolverDnSgesvd_bufferSize(handle, n, n, length)
            : JCusolverDn.cusolverDnDgesvd_bufferSize(handle, n, n, length),
        (work, info) ->
            single
                ? JCusolverDn.cusolverDnSgesvd(
                    handle,
                    'A',
                    'A',
                    n,
                    n,
                    a,
                    n,
                    s,
                    u,
                    n,
                    vt,
                    n,
                    work,
                    length[0],
                    new Pointer(),
                    info)
                : JCusolverDn.cusolverDnDgesvd(
                    handle,
                    'A',
                    'A',
                    n,
                    n,
                    a,
                    n,
                    s,
                    u,
                    n,
                    vt,
                    n,
                    work,
                    length[0],
                    new Pointer(),
                    info));
  }

  /** Overwrites a symmetric matrix with its eigenvectors, by ascending value. */
  void syevd(DeviceArray symmetric, int n, DeviceArray values) {
    Pointer a = CudaSession.pointer(symmetric);
    Pointer w = CudaSession.pointer(values);
    int job = cusolverEigMode.CUSOLVER_EIG_MODE_VECTOR;
    int part = cublasFillMode.CUBLAS_FILL_MODE_LOWER;
    run(
        "syevd",
        single
            ? JCusolverDn.cusolverDnSsyevd_bufferSize(handle, job, part, n, a, n, w, length)
            : JCusolverDn.cusolverDnDsyevd_bufferSize(handle, job, part, n, a, n, w, length),
        (work, info) ->
            single
                ? JCusolverDn.cusolverDnSsyevd(handle, job, part, n, a, n, w, work, length[0], info)
                : JCusolverDn.cusolverDnDsyevd(
                    handle, job, part, n, a, n, w, work, length[0], info));
  }

  /** The query has put the workspace's length in {@link #length}. */
  private void run(String routine, int queryResult, ToIntBiFunction<Pointer, Pointer> call) {
    Status.solver("cuSOLVER's workspace query for " + routine, queryResult);
    Pointer work = CudaSession.pointer(workspace.ofLength(Math.max(1, length[0])));
    Status.solver(
        "cuSOLVER's " + routine,
        call.applyAsInt(work, CudaSession.pointer(requireNonNull(transfers).nextInfo(routine))));
  }
}
