package dev.modewise.internal.linalg;

import dev.modewise.internal.natives.NativeLibraries;
import dev.modewise.internal.util.Interrupts;
import java.util.List;
import org.bytedeco.openblas.global.openblas;

/**
 * Keeps BLAS on one thread while any computation runs: ours are threads across tiles, and results
 * must not depend on their number. The count is process-wide, so the last holder hands it back.
 */
public final class BlasThreads implements AutoCloseable {
  private static int holders;
  private static int found;

  private BlasThreads() {}

  /**
   * Every factorisation and large product starts here, so this is also where they notice an
   * interrupt.
   */
  public static synchronized BlasThreads single() {
    Interrupts.check();
    if (holders == 0) {
      NativeLibraries.load();
      found = openblas.blas_get_num_threads();
      openblas.blas_set_num_threads(1);
    }
    holders++;
    return new BlasThreads();
  }

  private static synchronized void release() {
    if (--holders == 0) {
      // The binding answers -1 until someone sets a count; OpenBLAS then has its own default.
      openblas.blas_set_num_threads(found > 0 ? found : defaultCount());
    }
  }

  private static int defaultCount() {
    for (String name : List.of("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")) {
      String value = System.getenv(name);
      if (value != null && value.matches("[1-9]\\d{0,3}")) {
        return Integer.parseInt(value);
      }
    }
    return Runtime.getRuntime().availableProcessors();
  }

  @Override
  public void close() {
    release();
  }
}
