package dev.modewise.internal.cp;

import static java.util.Objects.requireNonNull;

import dev.modewise.StopReason;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.Study;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.RankScan;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Fits CP at several ranks, and returns the model of the one that {@link RankAdvice} suggests. */
final class CpScan {
  private final Study study;
  private final CpOptions options;
  private final long sufficientRank;
  private boolean cancelled;

  private CpScan(Study study, CpOptions options) {
    this.study = study;
    this.options = options;
    sufficientRank = CpOptions.sufficientRank(study.source().shape());
  }

  static CpContent of(Study study, CpOptions options) {
    return new CpScan(study, options).run();
  }

  private CpContent run() {
    RankGains gains = new RankGains(study, options);
    List<ScannedRank> scanned = new ArrayList<>();
    for (int rank : requireNonNull(options.ranks().scan())) {
      if (rank > sufficientRank || cancelled) {
        break;
      }
      CpContent model = study.fitAndHoldOut(options.withRanks(RankChoice.of(rank)));
      cancelled = model.fit().stopReason() == StopReason.CANCELLED;
      if (!cancelled || scanned.isEmpty()) {
        scanned.add(gains.scanned(model));
      }
    }
    RankAdvice.Advice advice =
        new RankAdvice(scanned, gains, rank -> neighbour(rank).map(gains::scanned)).advice();
    ScannedRank returned = advice.suggested().orElse(scanned.get(0));
    FitRecord fit =
        returned
            .content()
            .fit()
            .withScan(
                new RankScan(
                    scanned.stream().map(ScannedRank::step).toList(),
                    advice.suggested().map(ScannedRank::rank).orElse(RankScan.NONE),
                    advice.reason()))
            .plusWarnings(advice.warnings())
            .plusWarnings(
                options.rank() <= sufficientRank
                    ? List.of()
                    : List.of(
                        "Ranks above "
                            + sufficientRank
                            + " were not tried, because that rank fits any data of this shape exactly."));
    return returned.content().with(cancelled ? fit.ofCancelledScan() : fit);
  }

  /** Fits a rank just outside the range, to see whether the range was wide enough. */
  private Optional<CpContent> neighbour(int rank) {
    if (cancelled || rank < 1 || rank > sufficientRank) {
      return Optional.empty();
    }
    CpContent model = study.fit(options.withRanks(RankChoice.of(rank)));
    cancelled = model.fit().stopReason() == StopReason.CANCELLED;
    return cancelled ? Optional.empty() : Optional.of(model);
  }
}
