package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.Execution;
import dev.modewise.Loss;
import dev.modewise.ProgressListener;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import io.soabase.recordbuilder.core.RecordBuilder;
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
 * @param loss null for least squares
 * @param earlierModel one to go on from; {@link GivenStart} puts its factors among the method's
 *     options
 */
@RecordBuilder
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
    @Nullable Integer standardize,
    @Nullable Loss loss,
    @Nullable ModelContent<?> earlierModel)
    implements RunOptionsBuilder.With {
  /** What to do about missing entries. */
  public enum Missing {
    IMPUTE
  }

  static final Map<String, String> STORED_NAMES =
      Map.of(
          "iterationLimit",
          "iterations",
          "stoppingTolerance",
          "tol",
          "execution",
          "precision",
          "listener",
          OptionText.NOT_STORED,
          "checkpoint",
          OptionText.NOT_STORED,
          "earlierModel",
          OptionText.NOT_STORED);

  public RunOptions {
    Checks.atLeast("The iteration limit", requireNonNullElse(iterationLimit, 0), 0);
    Checks.nonNegative("The stopping tolerance", requireNonNullElse(stoppingTolerance, 0.0));
    Checks.require(
        holdout == null || (holdout > 0 && holdout < 1),
        "The share to hold out must lie between 0 and 1, such as 0.1.");
  }

  public static RunOptions defaults() {
    return new RunOptions(
        null,
        null,
        0,
        null,
        null,
        Execution.defaults(),
        progress -> true,
        null,
        null,
        null,
        null,
        null);
  }

  public Strategy strategy() {
    return Strategy.of(this);
  }
}
