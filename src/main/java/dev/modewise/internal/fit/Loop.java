package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.StopReason;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.util.Interrupts;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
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

    /** A last step that changed the error by less than this share was not worth another. */
    private static final double NOTABLE_CHANGE = 1e-4;

    /** Returns a warning if the limit ended an iteration whose error was still changing. */
    public List<String> warnings() {
      int count = history.size();
      if (stop != StopReason.ITERATION_LIMIT || count == 0) {
        return List.of();
      }
      Progress last = history.get(count - 1);
      boolean changing =
          count == 1
              ? last.dualResidual() > NOTABLE_CHANGE
              : Math.abs(history.get(count - 2).objective() - last.objective())
                  > NOTABLE_CHANGE * last.objective();
      // An error this small is rounding, which changes at random.
      return changing && last.objective() > 1e-6
          ? List.of(
              "The fit was still improving when it reached its limit of "
                  + count
                  + (count == 1 ? " sweep" : " sweeps")
                  + "; allow more with --iterations (withIterations).")
          : List.of();
    }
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
    // A tolerance tighter than the default asks for sweeps beyond the point at which the error
    // settles.
    boolean mayEndSettled = loop.tolerance() >= defaultTolerance;
    return new Outcome(
        loop.run(history, iteration::step, () -> mayEndSettled && iteration.hasSettled(history)),
        history);
  }

  /** Appends to the history, whose entries count as iterations already done. */
  public StopReason run(List<Progress> history, IntFunction<Measurement> iterate) {
    return run(history, iterate, () -> false);
  }

  /** As {@link #run(List, IntFunction)}, but also converges once a test of the caller's holds. */
  public StopReason run(
      List<Progress> history, IntFunction<Measurement> iterate, BooleanSupplier settled) {
    while (history.isEmpty()
        || !(isStationary(history.get(history.size() - 1)) || settled.getAsBoolean())) {
      if (history.size() >= iterations) {
        return StopReason.ITERATION_LIMIT;
      }
      Interrupts.check();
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
