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
import dev.modewise.internal.util.Text;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** Chooses and opens a back end. */
public final class Backends {
  /** The model is rough, so the GPU must promise to be this many times as fast. */
  private static final double CLEAR_GAIN = 1.5;

  /**
   * A modest core. A job that even this finishes before a GPU has started is not worth measuring
   * for.
   */
  private static final Rates SLOW_CORE = Rates.ofCpu(2e10, 2e9, 8e9);

  private static final double GPU_START_SECONDS = 1;

  /** Measured rates, by what was measured. */
  private static final Map<String, Rates> MEASURED = new ConcurrentHashMap<>();

  /** Failures are not remembered: a device that was full may be free for the next job. */
  private static final Set<Integer> PASSED = ConcurrentHashMap.newKeySet();

  /** Which back end a job gets, and why. */
  public record Choice(boolean cuda, String reason) {}

  private Backends() {}

  public static Choice choose(Execution execution, Supplier<Workload> job) {
    return switch (execution.backend()) {
      case CPU -> new Choice(false, "as requested");
      case CUDA -> new Choice(true, "as requested");
      case AUTO -> automatic(execution, job.get());
    };
  }

  /** Asks the cheapest questions first. */
  private static Choice automatic(Execution execution, Workload job) {
    if (SLOW_CORE.seconds(job) / execution.threads() < GPU_START_SECONDS) {
      return new Choice(false, "the job is too small to gain from a GPU");
    }
    Optional<String> objection = objectionTo(execution.device());
    if (objection.isPresent()) {
      return new Choice(false, objection.get());
    }
    try {
      return faster(job, rates(execution, false), rates(execution, true));
    } catch (BackendException e) {
      return new Choice(false, "the GPU could not be timed: " + e.getMessage());
    }
  }

  /** Returns why a GPU should not be taken unasked, if there is a reason. */
  public static Optional<String> objectionTo(int device) {
    return cudaProblem(device)
        .or(
            () ->
                isEmulator(CudaDevice.open(device).name())
                    ? Optional.of("the only device is an emulator")
                    : Optional.empty())
        .or(() -> PASSED.contains(device) ? Optional.empty() : selfCheck(device));
  }

  static Choice faster(Workload job, Rates cpu, Rates gpu) {
    return new Choice(
        CLEAR_GAIN * gpu.seconds(job) < cpu.seconds(job),
        "predicted "
            + Text.number(cpu.seconds(job), 2)
            + " s on the CPU and "
            + Text.number(gpu.seconds(job), 2)
            + " s on the GPU");
  }

  /** Returns the rates of the CPU or the GPU, which are measured once in a process. */
  public static Rates rates(Execution execution, boolean cuda) {
    return MEASURED.computeIfAbsent(
        (cuda ? "device " + execution.device() : "threads " + execution.threads())
            + " "
            + execution.precision(),
        key -> {
          long began = System.nanoTime();
          try (Backend backend =
              open(new Choice(cuda, "to measure"), execution, Double.MAX_VALUE)) {
            return Speedometer.measure(backend, (double) (System.nanoTime() - began) / 1e9);
          }
        });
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
    return open(choose(execution, () -> Workload.ofOneRead(work)), execution, work);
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
