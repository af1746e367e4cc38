package dev.modewise.internal.admm;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.StopReason;
import java.util.List;
import java.util.function.IntFunction;

/**
 * Iterates until both residuals are within the tolerance, the limit is reached, or someone stops
 * it.
 *
 * @param tolerance 0 runs every iteration
 */
public record Loop(int iterations, double tolerance, ProgressListener listener) {
  /** Appends to the history, whose entries count as iterations already done. */
  public StopReason run(List<Progress> history, IntFunction<Measurement> iterate) {
    while (history.isEmpty() || !isStationary(history.get(history.size() - 1))) {
      if (history.size() >= iterations) {
        return StopReason.ITERATION_LIMIT;
      }
      Measurement now = iterate.apply(history.size());
      if (!Double.isFinite(now.objective() + now.primalResidual() + now.dualResidual())) {
        return StopReason.NOT_FINITE;
      }
      Progress progress =
          new Progress(
              history.size() + 1,
              iterations,
              now.objective(),
              now.primalResidual(),
              now.dualResidual());
      history.add(progress);
      if (!listener.onProgress(progress)) {
        return StopReason.CANCELLED;
      }
    }
    return StopReason.CONVERGED;
  }

  private boolean isStationary(Progress progress) {
    return tolerance > 0
        && progress.primalResidual() <= tolerance
        && progress.dualResidual() <= tolerance;
  }
}
