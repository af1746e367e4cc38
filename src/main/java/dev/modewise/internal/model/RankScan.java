package dev.modewise.internal.model;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The ranks that were tried, and the choice among them. The components' names are keys of the model
 * file.
 *
 * @param reason for the suggestion, as a sentence
 */
public record RankScan(List<Step> steps, int suggestedRank, String reason) {
  /** Stands for the suggested rank if there is none. */
  public static final int NONE = 0;

  /** Returns the suggestion and its reason, in whole sentences. */
  public String verdict() {
    return (suggestedRank == NONE ? "No rank" : "Rank " + suggestedRank)
        + " is suggested. "
        + reason;
  }

  /**
   * One rank; what was not measured is null.
   *
   * @param stability the share of the starts that agreed with the best
   */
  public record Step(
      int rank,
      double explainedVariance,
      @Nullable Double coreConsistency,
      @Nullable Double stability,
      @Nullable Boolean degenerate,
      @Nullable Double holdoutError) {}
}
