package dev.modewise.internal.backend;

import dev.modewise.Execution;
import dev.modewise.internal.backend.cpu.CpuBackend;

/** Chooses and opens a back end. */
public final class Backends {
  private Backends() {}

  /** Opens the back end for a job that reads this many numbers in all. The caller closes it. */
  public static Backend open(Execution execution, double work) {
    return new CpuBackend(execution.precision(), execution.threads());
  }
}
