package dev.modewise.internal.backend.cuda;

import dev.modewise.BackendException;
import java.util.function.IntFunction;
import jcuda.driver.CUresult;
import jcuda.jcublas.cublasStatus;
import jcuda.jcusolver.cusolverStatus;

/** Turns the result codes of NVIDIA's libraries into exceptions. */
final class Status {
  private Status() {}

  static void driver(String call, int result) {
    if (result == CUresult.CUDA_ERROR_OUT_OF_MEMORY) {
      throw new BackendException(
          "The GPU, or the host's pinned memory, ran out in "
              + call
              + ". Close other programs on the GPU, use --precision float32, or use --backend cpu.");
    }
    if (result >= CUresult.CUDA_ERROR_ILLEGAL_ADDRESS
        && result <= CUresult.CUDA_ERROR_LAUNCH_FAILED) {
      throw failure(
          call
              + " failed with "
              + CUresult.stringFor(result)
              + ", after which this process cannot use the GPU until it is restarted");
    }
    check(call, result, CUresult::stringFor);
  }

  static void blas(String call, int result) {
    check(call, result, cublasStatus::stringFor);
  }

  static void solver(String call, int result) {
    check(call, result, cusolverStatus::stringFor);
  }

  private static void check(String call, int result, IntFunction<String> nameOf) {
    if (result != 0) {
      throw failure(call + " failed with " + nameOf.apply(result));
    }
  }

  static BackendException failure(String what) {
    return new BackendException(
        what + ". Run 'modewise doctor' to check the GPU, or use --backend cpu.");
  }
}
