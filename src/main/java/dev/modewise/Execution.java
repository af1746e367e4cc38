package dev.modewise;

import static java.util.Objects.requireNonNull;

/** How a computation uses the machine. Immutable and thread-safe. */
public final class Execution {
  private static final long MINIMUM_MEMORY = 1L << 20;

  private final BackendChoice backend;
  private final Precision precision;
  private final int threads;
  private final int device;
  private final long memory;

  private Execution(
      BackendChoice backend, Precision precision, int threads, int device, long memory) {
    this.backend = requireNonNull(backend);
    this.precision = requireNonNull(precision);
    this.threads = threads;
    this.device = device;
    this.memory = memory;
  }

  /** Returns the automatic back end, float64, every core, and half of the JVM's memory limit. */
  public static Execution defaults() {
    Runtime runtime = Runtime.getRuntime();
    return new Execution(
        BackendChoice.AUTO,
        Precision.FLOAT64,
        runtime.availableProcessors(),
        0,
        runtime.maxMemory() / 2);
  }

  /** Returns a copy that runs on the given back end. */
  public Execution withBackend(BackendChoice choice) {
    return new Execution(choice, precision, threads, device, memory);
  }

  /** Returns a copy that computes in the given precision. */
  public Execution withPrecision(Precision format) {
    return new Execution(backend, format, threads, device, memory);
  }

  /** Returns a copy that uses at most this many CPU threads. Results do not depend on the count. */
  public Execution withThreads(int count) {
    if (count < 1) {
      throw new InvalidInputException("The thread count is " + count + "; give 1 or more.");
    }
    return new Execution(backend, precision, count, device, memory);
  }

  /** Returns a copy that uses the GPU with this CUDA ordinal. */
  public Execution withDevice(int ordinal) {
    if (ordinal < 0) {
      throw new InvalidInputException(
          "The device number is " + ordinal + "; devices count from 0.");
    }
    return new Execution(backend, precision, threads, ordinal, memory);
  }

  /**
   * Returns a copy with a budget for arrays that grow with the data. Those that outgrow it go to
   * unnamed files under {@code java.io.tmpdir}, which vanish with the process.
   */
  public Execution withMemory(long bytes) {
    if (bytes < MINIMUM_MEMORY) {
      throw new InvalidInputException(
          "A memory budget of " + bytes + " bytes is too small; give at least 1m (one mebibyte).");
    }
    return new Execution(backend, precision, threads, device, bytes);
  }

  /** Returns the back end asked for. */
  public BackendChoice backend() {
    return backend;
  }

  /** Returns the precision of the arithmetic. */
  public Precision precision() {
    return precision;
  }

  /** Returns the most CPU threads used. */
  public int threads() {
    return threads;
  }

  /** Returns the CUDA ordinal of the GPU used, if one is. */
  public int device() {
    return device;
  }

  /** Returns the memory budget in bytes. */
  public long memory() {
    return memory;
  }
}
