package dev.modewise.internal.fit;

import dev.modewise.Precision;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How the ranks are chosen. Exactly one component is set.
 *
 * @param fixed a rank for each mode, or one for all
 * @param variance the share of the variance that each mode keeps
 * @param errorBound the relative error that the whole model may have
 */
@SuppressWarnings("ArrayRecordComponent")
public record RankChoice(
    int @Nullable [] fixed, @Nullable Double variance, @Nullable Double errorBound) {
  static final Map<String, String> STORED_NAMES =
      Map.of("ranks.fixed", "rank", "ranks.variance", "variance", "ranks.errorBound", "tolerance");

  public static RankChoice of(int... ranks) {
    Checks.require(
        ranks.length > 0, "No ranks were given; give one for each mode, or one for all.");
    for (int rank : ranks) {
      Checks.atLeast("A rank", rank, 1);
    }
    return new RankChoice(ranks.clone(), null, null);
  }

  public static RankChoice byVariance(double share) {
    return new RankChoice(null, Checks.share("The variance", share), null);
  }

  public static RankChoice byErrorBound(double relativeError) {
    Checks.require(
        relativeError > 0 && relativeError < 1,
        "The tolerance is " + relativeError + "; give a relative error between 0 and 1.");
    return new RankChoice(null, null, relativeError);
  }

  /** Refuses a choice that cannot be kept when run this way. */
  public void check(RunOptions run) {
    Checks.require(
        run.missing() == null || fixed != null,
        "With missing values, ranks cannot be chosen from a spectrum; give them with --rank.");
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
