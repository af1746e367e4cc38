package dev.modewise.internal.device;

import static java.util.Objects.requireNonNull;

import dev.modewise.BackendException;
import dev.modewise.Execution;
import dev.modewise.Precision;
import dev.modewise.internal.backend.Backend;
import dev.modewise.internal.backend.HostBackend;
import dev.modewise.internal.backend.cpu.CpuBackend;
import dev.modewise.internal.backend.cuda.CudaBackend;
import dev.modewise.internal.backend.cuda.CudaDevice;
import dev.modewise.internal.backend.cuda.CudaLoader;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** Chooses and opens a back end. */
public final class Backends {
  /** Starting a GPU takes about a second, in which a CPU reads about this many numbers. */
  private static final double WORK_FOR_GPU = 5e8;

  /** Failures are not remembered: a device that was full may be free for the next job. */
  private static final Set<Integer> PASSED = ConcurrentHashMap.newKeySet();

  /** Which back end a job gets, and why. */
  public record Choice(boolean cuda, String reason) {}

  private Backends() {}

  /** Chooses for a job that reads this many numbers in all. */
  public static Choice choose(Execution execution, double work) {
    int device = execution.device();
    return switch (execution.backend()) {
      case CPU -> new Choice(false, "as requested");
      case CUDA -> new Choice(true, "as requested");
      case AUTO ->
          automatic(
              work,
              () -> cudaProblem(device),
              () -> CudaDevice.open(device).name(),
              () -> PASSED.contains(device) ? Optional.empty() : selfCheck(device));
    };
  }

  /** Asks the cheapest questions first. */
  static Choice automatic(
      double work,
      Supplier<Optional<String>> problem,
      Supplier<String> name,
      Supplier<Optional<String>> selfCheck) {
    if (work < WORK_FOR_GPU) {
      return new Choice(false, "the job is too small to gain from a GPU");
    }
    return problem
        .get()
        .or(
            () ->
                isEmulator(name.get())
                    ? Optional.of("the only device is an emulator")
                    : Optional.empty())
        .or(selfCheck)
        .map(reason -> new Choice(false, reason))
        .orElse(new Choice(true, "the GPU passed its self-check"));
  }

  /** Loads the CPU's native libraries, which takes a second or two the first time. */
  public static void loadCpu() {
    CpuBackend.start();
  }

  public static HostBackend openCpu(Precision precision, int threads) {
    return new CpuBackend(precision, threads);
  }

  public static boolean isEmulator(String deviceName) {
    return deviceName.contains("emulator");
  }

  /** Opens the chosen back end. The caller closes it, on the same thread. */
  public static Backend open(Choice choice, Execution execution, double work) {
    if (!choice.cuda()) {
      return new CpuBackend(execution.precision(), execution.threads());
    }
    Optional<String> problem = cudaProblem(execution.device());
    if (problem.isPresent()) {
      throw new BackendException(
          "CUDA cannot be used: " + problem.get() + ". Or use --backend cpu.");
    }
    return CudaBackend.open(CudaDevice.open(execution.device()), execution.precision(), work);
  }

  public static Backend open(Execution execution, double work) {
    return open(choose(execution, work), execution, work);
  }

  /** Returns why a device cannot be used, or nothing if it can. */
  public static Optional<String> cudaProblem(int device) {
    return CudaLoader.problem()
        .or(
            () -> {
              try {
                CudaDevice.open(device);
                return Optional.empty();
              } catch (BackendException e) {
                return Optional.of(String.valueOf(e.getMessage()));
              }
            });
  }

  /** Compares every operation with the CPU's on small input, and returns the first fault. */
  public static Optional<String> selfCheck(int device) {
    for (Precision precision : Precision.values()) {
      try (Backend cpu = new CpuBackend(precision, 1);
          Backend gpu = CudaBackend.open(CudaDevice.open(device), precision, 0)) {
        Map<String, BackendCheck.Outcome> expected = BackendCheck.run(cpu, 19, 7);
        for (Map.Entry<String, BackendCheck.Outcome> outcome :
            BackendCheck.run(gpu, 19, 7).entrySet()) {
          if (outcome.getValue().differenceFrom(requireNonNull(expected.get(outcome.getKey())))
              > BackendCheck.tolerance(precision)) {
            return Optional.of(
                "the GPU failed its self-check at '"
                    + outcome.getKey()
                    + "'; run 'modewise doctor'");
          }
        }
      } catch (BackendException e) {
        return Optional.of("the GPU failed its self-check: " + e.getMessage());
      }
    }
    PASSED.add(device);
    return Optional.empty();
  }
}
