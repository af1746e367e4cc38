package dev.modewise.internal.cp;

import dev.modewise.internal.fit.Study;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Census;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.storage.SparseStorage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether higher ranks explain more than they would of noise alone.
 *
 * <p>If noise is the same everywhere, a component that is fitted to it takes at most about (Σ √nⱼ)²
 * variances from the squared error, for modes of sizes nⱼ. If it is not, the component goes where
 * the noise is largest, and takes far more. So each squared residual is first divided by the
 * variance at its level of the signal.
 */
final class RankGains {
  /** Room for chance, in standard deviations. */
  private static final double MARGIN = 1;

  /** Likewise, for the luckiest of many lines, whose variance is known only roughly. */
  private static final double LINE_MARGIN = 6;

  /** In tiny data noise could explain any gain. A component that halves the error still counts. */
  private static final double MOST_NOISE_GAIN = 0.5;

  /** Below this relative error, the rest is rounding and the iteration's tolerance. */
  static final double EXACT = 1e-6;

  private final Study study;
  private final long[] shape;
  private final @Nullable SparseStorage entries;
  private final long[] observedBySample;
  private final long observed;

  /** Takes the data to a norm of 1. */
  private final double scale;

  RankGains(Study study, CpOptions options) {
    this.study = study;
    Source source = study.source();
    shape = source.shape();
    entries = source.entries().filter(all -> options.keepsSparse(all, study.run())).orElse(null);
    boolean complete = study.run().missing() == null;
    observedBySample =
        complete
            ? NoiseLevel.wholeSamples(shape)
            : Census.of(source, study.view(), false).bySlice()[0];
    observed = Arrays.stream(observedBySample).sum();
    Survey survey =
        entries != null
            ? Survey.of(entries)
            : source.survey(
                complete ? study.view() : study.view().filledWith(new double[1]), false);
    scale = 1 / survey.norm();
  }

  ScannedRank scanned(CpContent model) {
    List<Matrix> factors = new ArrayList<>(model.matrices());
    factors.set(0, factors.get(0).scaleColumns(Vectors.scaled(scale, model.weights().toArray())));
    Components components = new Components(factors);
    return new ScannedRank(
        model,
        components,
        NoiseLevel.of(model.residualShares(), observedBySample, shape, components.rank()),
        model.fit().relativeError() < EXACT);
  }

  /**
   * Whether noise can explain what a rank gains over a lower one.
   *
   * @param lower empty for the model that is zero everywhere
   */
  boolean isNoise(Optional<ScannedRank> lower, ScannedRank higher) {
    int rank = lower.map(ScannedRank::rank).orElse(0);
    double freedom = NoiseLevel.freedom(observed, shape, rank);
    if (higher.exact()) {
      return false;
    }
    if (isNoiseOfUnevenSamples(lower, higher)) {
      return true;
    }
    ResidualsBySignal sums =
        residuals(
            lower.map(ScannedRank::components).orElseGet(() -> Components.zero(shape, 1)),
            higher.components());
    double[] weights = Arrays.stream(sums.variances()).map(variance -> 1 / variance).toArray();
    double before = Vectors.dot(weights, sums.lower());
    double after = Vectors.dot(weights, sums.higher());
    double noisyShare = (before + after) / 2 / (double) observed;
    double each = Math.min(MOST_NOISE_GAIN, allowance(noisyShare) / (noisyShare * freedom));
    return after > before * Math.pow(1 - each, higher.rank() - rank);
  }

  /**
   * If samples differ in noise, a component can lie in the noisiest. It then takes at most about
   * (√(Σ vᵢ) + √(max vᵢ) Σ √nⱼ)² from the squared error, for the samples' variances vᵢ and the
   * sizes nⱼ of the other modes.
   */
  private boolean isNoiseOfUnevenSamples(Optional<ScannedRank> lower, ScannedRank higher) {
    // That is only a bound, so it does not overrule a model whose components have no flaw.
    if (higher.noise().even() || higher.flaw().isEmpty()) {
      return false;
    }
    double[] squares = higher.content().residualShares();
    double[] variances = new double[squares.length];
    double unfitted = higher.noise().freedom() / (double) observed;
    Arrays.setAll(
        variances, i -> squares[i] / (unfitted * (double) Math.max(1, observedBySample[i])));
    double within = Arrays.stream(shape).skip(1).mapToDouble(size -> Math.sqrt(size - 1.0)).sum();
    double each =
        Math.pow(
            Math.sqrt(Arrays.stream(variances).sum())
                + Math.sqrt(Vectors.largestSize(variances)) * within,
            2);
    double before = lower.map(rank -> rank.noise().squaredError()).orElse(1.0);
    int added = higher.rank() - lower.map(ScannedRank::rank).orElse(0);
    return higher.noise().squaredError()
        > before * Math.pow(1 - Math.min(MOST_NOISE_GAIN, each / before), added);
  }

  /**
   * Returns how many variances one component can take from noise.
   *
   * @param noisyShare of the entries, if only some carry most of the noise. A component then has
   *     fewer to choose from, but it can always follow one line of noisy entries.
   */
  private double allowance(double noisyShare) {
    double spread = Arrays.stream(shape).mapToDouble(size -> Math.sqrt(size - 1.0)).sum();
    double anywhere = Math.pow(spread + MARGIN, 2);
    double line =
        entries == null
            ? (double) Arrays.stream(shape).max().orElseThrow()
            : Math.pow(entries.values().length, 1.0 / shape.length);
    double alongLine = Math.pow(Math.sqrt(line - 1) + LINE_MARGIN, 2);
    return Math.min(anywhere, Math.max(alongLine, noisyShare * anywhere));
  }

  private ResidualsBySignal residuals(Components lower, Components higher) {
    return entries == null
        ? ResidualsBySignal.of(study.source(), study.view(), scale, lower, higher)
        : ResidualsBySignal.of(new CpData.Sparse(study.workspace(), entries, scale), lower, higher);
  }
}
