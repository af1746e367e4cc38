package dev.modewise.internal.cp;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.StopReason;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.Study;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.RankScan;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/** Fits CP at several ranks, and suggests one. */
record CpScan(List<CpContent> models, double entries) {
  /**
   * Components fitted to noise alone remove up to this many times their share of the degrees of
   * freedom.
   */
  private static final double NOISE_GAIN = 3;

  private static final double MOST_NOISE_GAIN = 0.5;
  private static final double LEAST_CONSISTENCY = 60;

  /** Below this relative error, the rest is rounding and the iteration's tolerance. */
  private static final double EXACT = 1e-6;

  static CpContent of(Study study, CpOptions options) {
    List<CpContent> models = new ArrayList<>();
    CpContent last = null;
    for (int rank : requireNonNull(options.ranks().scan())) {
      last = study.fitAndHoldOut(options.withRanks(RankChoice.of(rank)));
      if (last.fit().stopReason() == StopReason.CANCELLED && !models.isEmpty()) {
        break;
      }
      models.add(last);
      if (last.fit().stopReason() == StopReason.CANCELLED) {
        break;
      }
    }
    CpContent chosen = new CpScan(models, (double) study.observedEntries()).suggested();
    FitRecord fit = chosen.fit();
    return requireNonNull(last).fit().stopReason() == StopReason.CANCELLED
        ? chosen.with(fit.ofCancelledScan())
        : chosen;
  }

  private CpContent suggested() {
    int count = models.size();
    // Once a rank has left only noise, higher ones have nothing to find.
    int enough = IntStream.range(0, count).filter(this::leavesOnlyNoise).findFirst().orElse(count);
    if (enough < count
        && !isDegenerate(enough)
        && (findings(enough).isRepeated()
            || isConsistent(enough)
            || components(enough).isMatrix())) {
      return with(
          enough,
          models.get(enough).fit().relativeError() < EXACT
              ? "It fits exactly."
              : "Higher ranks gain no more than they would from fitting noise.",
          false);
    }
    OptionalInt sound =
        IntStream.range(0, Math.min(count, enough + 1))
            .filter(i -> isConfirmed(i) && !isDegenerate(i) && predictsAsWell(i))
            .max();
    if (sound.isEmpty()) {
      return with(
          0,
          "It is the lowest that was tried: at every rank the components are inconsistent, degenerate, or found by only one start.",
          true);
    }
    int chosen = sound.getAsInt();
    return with(
        chosen,
        "It is the highest whose components are not degenerate, and "
            + (findings(chosen).coreConsistency() == null
                ? "were found by several starts"
                : "have a core consistency of at least " + Text.number(LEAST_CONSISTENCY, 2) + "%")
            + (models.get(0).fit().holdoutError() == null
                ? ""
                : ", and it predicts as well as the lower ones")
            + (chosen == count - 1 ? "; scan higher ranks too." : "."),
        false);
  }

  private boolean leavesOnlyNoise(int i) {
    double error = models.get(i).fit().relativeError();
    if (error < EXACT || i + 1 == models.size()) {
      return error < EXACT;
    }
    // With hardly more entries than free numbers, any gain could be noise's, and the test says
    // nothing.
    return noiseGain(i, i + 1) < MOST_NOISE_GAIN
        && IntStream.range(i + 1, models.size())
            .allMatch(
                higher ->
                    1 - Math.pow(models.get(higher).fit().relativeError() / error, 2)
                        < noiseGain(i, higher));
  }

  /**
   * Returns the largest share of the squared error that the components between two ranks could take
   * from noise.
   */
  private double noiseGain(int lower, int higher) {
    double each =
        NOISE_GAIN * (double) Arrays.stream(models.get(lower).dataShape()).sum() / entries;
    return 1 - Math.pow(Math.max(0, 1 - each), rank(higher) - rank(lower));
  }

  private int rank(int i) {
    return models.get(i).ranks()[0];
  }

  private Components components(int i) {
    return new Components(models.get(i).matrices());
  }

  private CpContent.Findings findings(int i) {
    return models.get(i).findings();
  }

  private boolean isDegenerate(int i) {
    return components(i).degeneratePair().isPresent();
  }

  private boolean isConsistent(int i) {
    return requireNonNullElse(findings(i).coreConsistency(), 0.0) >= LEAST_CONSISTENCY;
  }

  private boolean isConfirmed(int i) {
    return findings(i).isConvincing()
        || (findings(i).isRepeated() && (isConsistent(i) || findings(i).coreConsistency() == null));
  }

  private boolean predictsAsWell(int i) {
    Double own = models.get(i).fit().holdoutError();
    return own == null
        || models.stream()
            .limit(i)
            .map(lower -> lower.fit().holdoutError())
            .allMatch(other -> other == null || own < other);
  }

  private CpContent with(int chosen, String reason, boolean doubtful) {
    List<RankScan.Step> steps =
        IntStream.range(0, models.size())
            .mapToObj(
                i -> {
                  CpContent model = models.get(i);
                  return new RankScan.Step(
                      rank(i),
                      model.explainedVariance(),
                      model.findings().coreConsistency(),
                      (double) model.findings().startsAgreed() / model.findings().starts(),
                      isDegenerate(i),
                      model.fit().holdoutError());
                })
            .toList();
    CpContent model = models.get(chosen);
    return model.with(
        model
            .fit()
            .withScan(new RankScan(steps, rank(chosen), reason))
            .plusWarnings(
                doubtful
                    ? List.of(
                        "No rank that was tried gives a CP model to trust; scan lower ranks, or use tucker.")
                    : List.of()));
  }
}
