package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Census;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Checks a fit of data with gaps against fits from other starts. Where gaps come in blocks, sweeps
 * can stop at a local optimum, and models that differ only in the gaps can fit equally well. No
 * single fit shows either.
 *
 * @param iterations the limit of sweeps, unless the user has set one
 * @param tolerance likewise
 */
record Rivals(FitInput input, Modes modes, Census census, int iterations, double tolerance) {
  private static final int MOST_RIVALS = 3;

  /** Two starts alone end at the same local optimum too often. */
  private static final int ENOUGH_CONFIRMATIONS = 2;

  /** A rival that is not ahead after this many sweeps is given up. */
  private static final int PATIENCE = 100;

  /** Observed entries are scarce if there are fewer than this many for each free number. */
  private static final int SCARCE = 8;

  /** Squared errors within this share of each other are equally good. */
  private static final double SAME_ERROR = 0.01;

  /** A finished fit; whoever holds it closes its model. */
  record Fit(MaskedModel model, Loop.Outcome outcome, double squaredError) {}

  /** The best fit, and what the others say about it. */
  record Verdict(Fit best, List<String> warnings) {}

  /** Sweeps from some factors, for as long as a loop says. */
  interface Fitter {
    Fit from(List<Matrix> factors, Function<RidgeSweeps, Loop.Outcome> loop);
  }

  /** Gaps that are few, or that fall at random and leave ample entries, seldom mislead a fit. */
  boolean areNeeded(Fit first, long freeNumbers) {
    return input.run().strategy() == Strategy.DEFAULT
        && first.outcome().stop() == StopReason.CONVERGED
        && census.missingShareOfLiveSlices() > ThinSlices.FEW_GAPS
        && (census.isUneven() || census.observed() < SCARCE * freeNumbers);
  }

  /** Tries further starts until enough confirm the best fit so far. Closes all but the best. */
  Verdict on(Fit first, Fitter fitter) {
    Random random = new Random(~input.run().seed());
    Fit best = first;
    String where = "";
    int confirmed = 0;
    for (int start = 0; start < MOST_RIVALS; start++) {
      double toBeat = best.squaredError();
      Fit rival = fitter.from(randomFactors(random), sweeps -> race(sweeps, toBeat));
      where = differingModes(best, rival);
      boolean agrees = where.isEmpty() && agreeInGaps(best, rival);
      boolean tied = !isBetter(best, rival) && !isBetter(rival, best);
      if (isBetter(rival, best)) {
        confirmed = 0;
        best.model().close();
        best = rival;
      } else {
        rival.model().close();
      }
      if (agrees && ++confirmed == ENOUGH_CONFIRMATIONS) {
        break;
      }
      if (!agrees && tied && rival.outcome().stop() == StopReason.CONVERGED) {
        return new Verdict(
            best,
            List.of(
                "The model is not unique, so the gaps are not determined: another start fits the observed entries as well, with other values in the gaps"
                    + where
                    + ". Lower the ranks, or measure some entries inside the largest gaps."));
      }
    }
    return new Verdict(
        best,
        confirmed > 0
            ? List.of()
            : List.of(
                "This may be a local optimum: only one of "
                    + (1 + MOST_RIVALS)
                    + " starts reached it, and the others ended with other values in the gaps"
                    + where
                    + ". Compare fits with other values of --seed (withSeed), or lower the ranks."));
  }

  private List<Matrix> randomFactors(Random random) {
    int[] ranks = requireNonNull(modes.ranks());
    return IntStream.range(0, ranks.length)
        .mapToObj(i -> Lapack.orthonormalize(Matrix.gaussian(modes.size(i), ranks[i], random)))
        .toList();
  }

  /** Sweeps out of the sight of the user's listener and checkpoint, which follow one fit. */
  private Loop.Outcome race(RidgeSweeps sweeps, double toBeat) {
    Loop loop =
        new Loop(
            Math.max(PATIENCE, requireNonNullElse(input.run().iterationLimit(), iterations)),
            requireNonNullElse(input.run().stoppingTolerance(), tolerance),
            progress -> progress.iteration() < PATIENCE || isBetter(sweeps.squaredError(), toBeat));
    List<Progress> history = new ArrayList<>();
    return new Loop.Outcome(loop.run(history, sweeps::step), history);
  }

  private boolean isBetter(Fit fit, Fit other) {
    return isBetter(fit.squaredError(), other.squaredError());
  }

  private boolean isBetter(double squaredError, double other) {
    return (1 + SAME_ERROR) * squaredError + input.byPrecision(1e-10, 1e-8) * input.energy()
        < other;
  }

  private boolean agreeInGaps(Fit a, Fit b) {
    return a.model().relativeSquaredDistance(b.model())
        < ThinSlices.LARGEST_ERROR * census.missingShare();
  }

  /** Returns the end of a sentence that names the modes whose spans differ; empty if none does. */
  private String differingModes(Fit a, Fit b) {
    String names =
        IntStream.range(0, modes.count())
            .filter(
                i -> {
                  Matrix overlap =
                      a.model()
                          .factor(modes.axis(i))
                          .transposeTimes(b.model().factor(modes.axis(i)));
                  double[] cosines =
                      Lapack.eigen(overlap.transposeTimes(overlap), overlap.rows()).values();
                  return 1 - cosines[cosines.length - 1] > DoubtfulColumns.LARGEST_SQUARED_SINE;
                })
            .mapToObj(i -> "mode " + modes.mode(i))
            .collect(Collectors.joining(" and "));
    return names.isEmpty() ? "" : ", and other loadings in " + names;
  }
}
