package dev.modewise.internal.sparsempca;

import static java.util.Objects.requireNonNull;

import dev.modewise.StopReason;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.model.Findings;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** Fits falling factor densities, each from the factors of the one before, and keeps one model. */
final class DensityPath {
  /**
   * Without a density to keep, the sparsest model with this share of dense MPCA's variance is kept.
   */
  private static final double ENOUGH = 0.95;

  private static final double[] DEFAULT_DENSITIES = {
    0.8, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05
  };

  private DensityPath() {}

  static OrthonormalModel fit(FitInput input, SparseOptions options) {
    long[] shape = input.data().shape();
    OrthonormalModel dense =
        options.dense().fit(input.withRun(input.run().withStoppingTolerance(null)));
    double[] given = requireNonNull(options.factors().path());
    double least = 1.0 / (double) Arrays.stream(shape).skip(1).min().orElseThrow();
    DoubleStream tried =
        given.length > 0
            ? Arrays.stream(given)
            : DoubleStream.concat(
                DoubleStream.of(1),
                Arrays.stream(DEFAULT_DENSITIES).filter(density -> density >= least));
    PerMode asked = options.factors().density();
    Double wanted = asked == null ? null : asked.get(0);
    List<Double> densities =
        Stream.concat(tried.boxed(), Stream.ofNullable(wanted))
            .distinct()
            .sorted(Comparator.reverseOrder())
            .toList();
    SparseOptions ranked =
        options
            .withRanks(RankChoice.of(dense.ranks()))
            .withFactors(options.factors().withPath(null));
    Modes modes = ranked.check(shape, input.run());
    for (int i = 0; i < dense.ranks().length; i++) {
      ranked
          .factors()
          .withDensity(PerMode.densities(densities.get(densities.size() - 1)))
          .limit(modes, i, dense.ranks()[i]);
    }

    List<Findings.PathStep> steps = new ArrayList<>();
    OrthonormalModel kept = null;
    List<Tensor> start = options.start();
    boolean cancelled = dense.fit().stopReason() == StopReason.CANCELLED;
    for (double density : densities) {
      // After a cancellation, only a model that must still be made is made, with no sweeps.
      if (cancelled && (wanted != null ? density != wanted : kept != null)) {
        continue;
      }
      OrthonormalModel model =
          ranked
              .withFactors(ranked.factors().withDensity(PerMode.densities(density)))
              .withStart(start)
              .fit(cancelled ? input.withRun(input.run().withIterationLimit(0)) : input);
      double share = model.explainedVariance() / dense.explainedVariance();
      steps.add(new Findings.PathStep(density, model.explainedVariance(), share));
      cancelled |= model.fit().stopReason() == StopReason.CANCELLED;
      // A sparser model also meets every looser density, so it stands in where it fits better.
      boolean better = kept == null || model.explainedVariance() > kept.explainedVariance();
      kept = better || (wanted != null ? density >= wanted : share >= ENOUGH) ? model : kept;
      for (int i = 0; i < steps.size(); i++) {
        if (steps.get(i).varianceKept() < share) {
          steps.set(
              i, new Findings.PathStep(steps.get(i).density(), model.explainedVariance(), share));
        }
      }
      start = model.factors();
    }
    List<String> note =
        wanted != null
            ? List.of()
            : List.of(
                "The model is the path's sparsest that keeps "
                    + Text.number(100 * ENOUGH, 2)
                    + "% of dense MPCA's variance, or else its densest. Give --factor-density (withFactorDensity) to keep another.");
    FitRecord record = requireNonNull(kept).fit();
    return kept.withFindings(dense.findings().spectra(), steps)
        .with(
            record
                .withOutcome(
                    cancelled ? StopReason.CANCELLED : record.stopReason(),
                    record.history(),
                    record.relativeError())
                .plusWarnings(note));
  }
}
