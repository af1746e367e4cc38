package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.InvalidInputException;
import dev.modewise.StopReason;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.RankScan;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Chooses a core's ranks by the error on held-out entries. It tries one rank for all modes, and
 * then lowers single modes while that costs nothing.
 */
final class HeldOutRanks<M extends ModelContent<M>> {
  private static final double DEFAULT_SHARE = 0.1;

  /**
   * Errors this close count as equal, and then the lower rank wins. Few held-out entries widen it.
   */
  private static final double LEAST_MARGIN = 0.005;

  /** On exact data, errors below this are rounding and the iteration's tolerance. */
  private static final double NEGLIGIBLE = 1e-5;

  private final Study study;
  private final MethodOptions<M> options;
  private final Modes modes;
  private final double share;
  private boolean cancelled;

  HeldOutRanks(Study study, MethodOptions<M> options, Modes modes) {
    this.study = study;
    this.options = options;
    this.modes = modes;
    share = requireNonNullElse(study.run().holdout(), DEFAULT_SHARE);
  }

  M fit() {
    int[] tried = requireNonNull(options.ranks().scan());
    if (study.run().missing() == null) {
      // The fits below would take a NaN for a gap; the survey refuses it.
      study.source().survey(study.view(), false);
    }
    List<RankScan.Step> steps = new ArrayList<>();
    for (int i = 0; i < tried.length && !cancelled; i++) {
      M model = blind(common(tried[i]));
      steps.add(
          new RankScan.Step(tried[i], model.explainedVariance(), null, null, null, errorOf(model)));
    }
    double[] errors =
        steps.stream().mapToDouble(step -> requireNonNull(step.holdoutError())).toArray();
    double margin =
        Math.max(LEAST_MARGIN, 0.5 / Math.sqrt(share * (double) study.observedEntries()));
    double allowed = (1 + margin) * Arrays.stream(errors).min().orElseThrow() + NEGLIGIBLE;
    int chosen =
        IntStream.range(0, errors.length)
            .filter(i -> errors[i] <= allowed)
            .findFirst()
            .orElseThrow();
    int[] ranks = common(tried[chosen]);
    double error = errors[chosen];
    for (int mode = 0; mode < ranks.length && ranks.length > 1; mode++) {
      for (int lower = chosen - 1; lower >= 0 && !cancelled; lower--) {
        if (tried[lower] < ranks[mode]) {
          int[] fewer = ranks.clone();
          fewer[mode] = tried[lower];
          double other = errorOf(blind(fewer));
          if (other > allowed) {
            break;
          }
          ranks = fewer;
          error = other;
        }
      }
    }
    M model = (cancelled ? study.hurried() : study).fit(options.withRanks(RankChoice.of(ranks)));
    String reason =
        "It is the lowest whose held-out error is within "
            + Text.number(100 * margin, 2)
            + "% of the least."
            + (Arrays.equals(ranks, common(tried[chosen]))
                ? ""
                : " Single modes were then lowered while that stayed true.");
    FitRecord fit =
        model.fit().withHoldoutError(error).withScan(new RankScan(steps, tried[chosen], reason));
    boolean atEnd =
        chosen > 0
            && chosen == tried.length - 1
            && !Arrays.equals(common(tried[chosen]), common(tried[chosen] + 1));
    return model.with(
        cancelled
            ? fit.ofCancelledScan()
            : fit.plusWarnings(
                atEnd
                    ? List.of(
                        "The held-out error was still falling at the highest rank that was tried; scan higher ranks too.")
                    : List.of()));
  }

  private int[] common(int rank) {
    return IntStream.range(0, modes.count()).map(i -> Math.min(rank, modes.size(i))).toArray();
  }

  private M blind(int[] ranks) {
    M model =
        study
            .blind(options.withRanks(RankChoice.of(ranks)), share)
            .filter(fitted -> fitted.fit().holdoutError() != null)
            .orElseThrow(
                () ->
                    new InvalidInputException(
                        "Ranks cannot be compared, since the holdout would set aside no entry, or whole slices. Give another --holdout, or remove the slices that have few observed entries."));
    cancelled = model.fit().stopReason() == StopReason.CANCELLED;
    return model;
  }

  private double errorOf(M model) {
    return requireNonNull(model.fit().holdoutError());
  }
}
