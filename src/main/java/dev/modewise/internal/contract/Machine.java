package dev.modewise.internal.contract;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.Precision;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.tensor.Tensor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The machine on which a model is applied. Its back end opens only if the work calls for one. It
 * serves one thread.
 */
public final class Machine implements AutoCloseable {
  /**
   * Plain loops do this many multiply-adds in about the time that a back end takes to open and run
   * its passes.
   */
  private static final double SMALL_WORK = 1 << 20;

  private final Execution execution;
  private @Nullable Workspace workspace;

  public Machine(Execution execution) {
    this.execution = execution;
  }

  /** Does one job, and closes whatever that opened. */
  public static Tensor run(Execution execution, Function<Machine, Tensor> job) {
    try (Machine machine = new Machine(execution)) {
      return job.apply(machine);
    }
  }

  /** Returns the budget in bytes for arrays that grow with the data. */
  public long memory() {
    return execution.memory();
  }

  /**
   * Whether so many multiply-adds are best done by plain loops on the calling thread. A user who
   * names the GPU gets it.
   */
  public boolean prefersPlainLoops(double work) {
    return work <= SMALL_WORK && execution.backend() != BackendChoice.CUDA;
  }

  public boolean isFloat32() {
    return execution.precision() == Precision.FLOAT32;
  }

  /** Returns the back end, which the size of its first input chooses. */
  public Workspace workspaceFor(Tensor input) {
    if (workspace == null) {
      workspace = new Workspace(execution, (double) input.size());
    }
    return workspace;
  }

  @Override
  public void close() {
    if (workspace != null) {
      workspace.close();
    }
  }
}
