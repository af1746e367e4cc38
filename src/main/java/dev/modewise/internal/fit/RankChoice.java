package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;

import dev.modewise.Precision;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How the ranks are chosen. Exactly one component is set.
 *
 * @param fixed a rank for each mode, or one for all
 * @param variance the share of the variance that each mode keeps
 * @param errorBound the relative error that the whole model may have
 * @param scan ranks to compare, ascending
 */
@SuppressWarnings("ArrayRecordComponent")
public record RankChoice(
    int @Nullable [] fixed,
    @Nullable Double variance,
    @Nullable Double errorBound,
    int @Nullable [] scan) {
  private static final int MOST_SCANNED = 1000;

  static final Map<String, String> STORED_NAMES =
      Map.of("ranks.fixed", "rank", "ranks.variance", "variance", "ranks.errorBound", "tolerance");

  public static RankChoice of(int... ranks) {
    Checks.require(
        ranks.length > 0, "No ranks were given; give one for each mode, or one for all.");
    for (int rank : ranks) {
      Checks.atLeast("A rank", rank, 1);
    }
    return new RankChoice(ranks.clone(), null, null, null);
  }

  public static RankChoice byScan(int... ranks) {
    Checks.require(ranks.length > 0, "No ranks were given; name those to compare.");
    int[] sorted = Arrays.stream(requireNonNull(of(ranks).fixed)).distinct().sorted().toArray();
    Checks.require(
        sorted.length <= MOST_SCANNED,
        "A scan of " + sorted.length + " ranks is too long; give at most " + MOST_SCANNED + ".");
    return new RankChoice(null, null, null, sorted);
  }

  public static RankChoice byVariance(double share) {
    return new RankChoice(null, Checks.share("The variance", share), null, null);
  }

  public static RankChoice byErrorBound(double relativeError) {
    Checks.require(
        relativeError > 0 && relativeError < 1,
        "The tolerance is " + relativeError + "; give a relative error between 0 and 1.");
    return new RankChoice(null, null, relativeError, null);
  }

  /** Refuses a way of choosing ranks that cannot work with these run options. */
  public void check(RunOptions run) {
    Checks.require(
        run.missing() == null || fixed != null || scan != null,
        "With missing values, ranks cannot be chosen from a spectrum; give them with --rank, or compare some with --scan.");
    Checks.require(
        scan == null || run.checkpoint() == null,
        "A scan of ranks is many fits, and a checkpoint holds one; drop one of the two options.");
    Precision precision = run.execution().precision();
    double tightest = precision == Precision.FLOAT32 ? 1e-5 : 1e-12;
    Checks.require(
        errorBound == null || errorBound >= tightest,
        "A tolerance of "
            + errorBound
            + " cannot be guaranteed in "
            + Text.lower(precision)
            + "; give "
            + Text.number(tightest, 1)
            + " or more.");
  }
}
