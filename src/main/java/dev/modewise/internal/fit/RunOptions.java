package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.Execution;
import dev.modewise.ProgressListener;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How to run a fit of any method.
 *
 * @param iterationLimit null for the method's default
 * @param stoppingTolerance null for the method's default
 * @param missing null if NaN is an error
 * @param mask 1 where an entry is missing, whatever it holds
 */
public record RunOptions(
    @Nullable Integer iterationLimit,
    @Nullable Double stoppingTolerance,
    long seed,
    @Nullable Missing missing,
    @Nullable Tensor mask,
    Execution execution,
    ProgressListener listener,
    @Nullable Path checkpoint,
    @Nullable Double holdout,
    @Nullable Integer standardize) {
  /** What to do about missing entries. */
  public enum Missing {
    IMPUTE
  }

  static final Map<String, String> STORED_NAMES =
      Map.of(
          "iterationLimit", "iterations",
          "stoppingTolerance", "tol",
          "execution", "precision",
          "listener", OptionText.NOT_STORED,
          "checkpoint", OptionText.NOT_STORED);

  public RunOptions {
    Checks.atLeast("The iteration limit", requireNonNullElse(iterationLimit, 0), 0);
    Checks.nonNegative("The stopping tolerance", requireNonNullElse(stoppingTolerance, 0.0));
    Checks.require(
        holdout == null || (holdout > 0 && holdout < 1),
        "The share to hold out must lie between 0 and 1, such as 0.1.");
  }

  public static RunOptions defaults() {
    return new RunOptions(
        null, null, 0, null, null, Execution.defaults(), progress -> true, null, null, null);
  }

  public RunOptions withIterationLimit(@Nullable Integer value) {
    return new RunOptions(
        value,
        stoppingTolerance,
        seed,
        missing,
        mask,
        execution,
        listener,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withStoppingTolerance(@Nullable Double value) {
    return new RunOptions(
        iterationLimit,
        value,
        seed,
        missing,
        mask,
        execution,
        listener,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withSeed(long value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        value,
        missing,
        mask,
        execution,
        listener,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withMissing(@Nullable Missing value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        value,
        mask,
        execution,
        listener,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withMask(@Nullable Tensor value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        missing,
        value,
        execution,
        listener,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withExecution(Execution value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        missing,
        mask,
        value,
        listener,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withListener(ProgressListener value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        missing,
        mask,
        execution,
        value,
        checkpoint,
        holdout,
        standardize);
  }

  public RunOptions withCheckpoint(@Nullable Path value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        missing,
        mask,
        execution,
        listener,
        value,
        holdout,
        standardize);
  }

  public RunOptions withHoldout(@Nullable Double value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        missing,
        mask,
        execution,
        listener,
        checkpoint,
        value,
        standardize);
  }

  public RunOptions withStandardize(@Nullable Integer value) {
    return new RunOptions(
        iterationLimit,
        stoppingTolerance,
        seed,
        missing,
        mask,
        execution,
        listener,
        checkpoint,
        holdout,
        value);
  }
}
