package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.StopReason;
import dev.modewise.internal.pass.Contractions;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Iterates until both residuals are within the tolerance, the limit is reached, or someone stops
 * it.
 *
 * @param tolerance 0 runs every iteration
 */
public record Loop(int iterations, double tolerance, ProgressListener listener) {
  /** How an iteration ended, and one entry for each of its steps. */
  public record Outcome(StopReason stop, List<Progress> history) {
    /** The outcome of a method that does not iterate. */
    public static final Outcome DIRECT = new Outcome(StopReason.CONVERGED, List.of());
  }

  /**
   * Runs a fit's iteration to the user's limit and tolerance, or else to the given ones. With a
   * checkpoint, it resumes from there and saves as it goes.
   */
  public static Outcome run(
      FitInput input,
      Iteration iteration,
      @Nullable Contractions contractions,
      int defaultLimit,
      double defaultTolerance) {
    RunOptions run = input.run();
    Checkpoint checkpoint = input.checkpoint();
    List<Progress> history = new ArrayList<>();
    Loop loop =
        new Loop(
            requireNonNullElse(run.iterationLimit(), defaultLimit),
            requireNonNullElse(run.stoppingTolerance(), defaultTolerance),
            checkpoint == null
                ? run.listener()
                : checkpoint.attach(iteration, contractions, history, run.listener()));
    return new Outcome(loop.run(history, iteration::step), history);
  }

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
