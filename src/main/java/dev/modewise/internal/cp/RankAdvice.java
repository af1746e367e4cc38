package dev.modewise.internal.cp;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Chooses among the ranks of a scan. It suggests the lowest that leaves only noise. Real data often
 * has none, and then it suggests the highest whose components have no flaw. At either end of the
 * range it looks at the rank beyond, so that the choice does not depend on where the range ends.
 *
 * @param scanned ascending
 * @param neighbour fits a rank outside the range, if it can
 */
record RankAdvice(
    List<ScannedRank> scanned, RankGains gains, IntFunction<Optional<ScannedRank>> neighbour) {
  private static final int MOST_FLAWS_LISTED = 4;

  /**
   * What a scan concludes.
   *
   * @param reason in whole sentences
   */
  record Advice(Optional<ScannedRank> suggested, String reason, List<String> warnings) {}

  Advice advice() {
    if (leavesOnlyNoise(Optional.empty(), scanned)) {
      return none(
          "The components gain no more than they would from fitting noise.",
          "Check the data, and how it was prepared.");
    }
    int count = scanned.size();
    int enough =
        IntStream.range(0, count)
            .filter(
                i -> leavesOnlyNoise(Optional.of(scanned.get(i)), scanned.subList(i + 1, count)))
            .findFirst()
            .orElse(count);
    return enough < count ? upTo(enough) : withRankBeyond();
  }

  /**
   * Whether the next rank gains only noise over a rank, or over no model at all. In small data a
   * real component can hide in that allowance, so no flawless higher rank may gain more either.
   */
  private boolean leavesOnlyNoise(Optional<ScannedRank> lower, List<ScannedRank> higher) {
    return lower.filter(ScannedRank::exact).isPresent()
        || (!higher.isEmpty()
            && IntStream.range(0, higher.size())
                .filter(i -> i == 0 || higher.get(i).flaw().isEmpty())
                .allMatch(i -> gains.isNoise(lower, higher.get(i))));
  }

  private boolean startsTooLate() {
    Optional<ScannedRank> below = neighbour.apply(scanned.get(0).rank() - 1);
    return below.isPresent() && leavesOnlyNoise(below, scanned);
  }

  /** Advises on the ranks up to the first that leaves only noise. */
  private Advice upTo(int enough) {
    if (enough == 0 && startsTooLate()) {
      return none(
          "The range starts too late: a lower rank already leaves only noise.",
          "Widen the range to scan lower ranks.");
    }
    ScannedRank rank = scanned.get(enough);
    if (!rank.isPlausible()) {
      return highestFlawless(
          enough + 1,
          " Ranks above " + rank.rank() + " gain no more than they would from noise.",
          List.of());
    }
    return new Advice(
        Optional.of(rank),
        rank.exact()
            ? "It fits exactly."
            : "Higher ranks gain no more than they would from fitting noise.",
        List.of());
  }

  /** Advises on a range in which every rank gains more than noise over the one before. */
  private Advice withRankBeyond() {
    int count = scanned.size();
    ScannedRank last = scanned.get(count - 1);
    // After two flawed ranks, one more is not worth its fit.
    boolean promising = last.isPlausible() || count == 1 || flaw(count - 2).isEmpty();
    Optional<ScannedRank> beyond = promising ? neighbour.apply(last.rank() + 1) : Optional.empty();
    if (beyond.isEmpty()) {
      return highestFlawless(count, "", List.of());
    }
    if (leavesOnlyNoise(Optional.of(last), List.of(beyond.get()))) {
      return upTo(count - 1);
    }
    String gain = " Rank " + beyond.get().rank() + " still gains more than it would from noise";
    Optional<String> flaw = beyond.get().exact() ? Optional.empty() : beyond.get().flaw();
    return flaw.isPresent()
        ? highestFlawless(
            count, gain + ", but " + flaw.get() + "; scan higher ranks to be sure.", List.of())
        : highestFlawless(
            count,
            gain + "; scan higher ranks too.",
            List.of("The range ends too early." + gain + "; scan higher ranks."));
  }

  private Advice highestFlawless(int count, String remark, List<String> warnings) {
    int chosen = IntStream.range(0, count).filter(i -> flaw(i).isEmpty()).max().orElse(-1);
    String flaws =
        IntStream.range(chosen + 1, count)
                .limit(MOST_FLAWS_LISTED)
                .mapToObj(i -> "rank " + scanned.get(i).rank() + " " + flaw(i).orElseThrow())
                .collect(Collectors.joining("; "))
            + (count - chosen - 1 > MOST_FLAWS_LISTED ? "; and so on." : ".");
    if (chosen < 0) {
      List<String> all = new ArrayList<>(warnings);
      Advice none =
          none("Every rank has a flaw: " + flaws + remark, "Try tucker, or scan lower ranks.");
      all.addAll(none.warnings());
      return new Advice(Optional.empty(), none.reason(), all);
    }
    return new Advice(
        Optional.of(scanned.get(chosen)),
        (chosen == count - 1
                ? "It is the highest that was scanned, and has no flaw."
                : "It is the highest without a flaw: " + flaws)
            + (scanned.get(chosen).isUnique()
                ? ""
                : " Its components can be mixed, though; see the warning.")
            + remark,
        warnings);
  }

  private Optional<String> flaw(int index) {
    return scanned
        .get(index)
        .flaw()
        .or(
            () ->
                predictsBest(index)
                    ? Optional.empty()
                    : Optional.of("predicts no better than a lower one"));
  }

  private boolean predictsBest(int index) {
    Double own = scanned.get(index).step().holdoutError();
    return own == null
        || scanned.stream()
            .limit(index)
            .map(lower -> lower.content().fit().holdoutError())
            .allMatch(other -> other == null || own < other);
  }

  private static Advice none(String reason, String remedy) {
    return new Advice(
        Optional.empty(),
        reason,
        List.of(
            "No rank is suggested, and this model is only the lowest that was scanned. "
                + reason
                + " "
                + remedy));
  }
}
