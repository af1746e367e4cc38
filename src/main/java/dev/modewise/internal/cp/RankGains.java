package dev.modewise.internal.cp;

import dev.modewise.internal.fit.Study;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Census;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.SparseStorage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether higher ranks explain more than they would of noise alone.
 *
 * <p>If noise is the same everywhere, a component that is fitted to it takes at most about (Σ √nⱼ)²
 * variances from the squared error, for modes of sizes nⱼ. If it is not, the component goes where
 * the noise is largest, and takes far more. So each squared residual is first divided by its
 * variance, which is taken to be a product of one number for each mode's index. That covers noise
 * that grows with the signal, and noisy samples or channels.
 */
final class RankGains {
  /** A slice's variance is estimated as if it also had this many entries of the mean variance. */
  private static final double BORROWED_ENTRIES = 10;

  /** With hardly more entries than free numbers, any gain could be noise's. */
  private static final double MOST_NOISE_GAIN = 0.5;

  /** Below this relative error, the rest is rounding and the iteration's tolerance. */
  private static final double EXACT = 1e-6;

  private final Study study;
  private final long[] shape;
  private final @Nullable SparseStorage entries;
  private final @Nullable Census census;
  private final long observed;
  private final Survey survey;
  private final double scale;

  RankGains(Study study, CpOptions options) {
    this.study = study;
    Source source = study.source();
    shape = source.shape();
    entries = source.entries().filter(all -> options.keepsSparse(all, study.run())).orElse(null);
    census = study.run().missing() == null ? null : Census.of(source, study.view(), false);
    observed = census == null ? Shapes.size(shape) : census.observed();
    survey =
        entries != null
            ? Survey.of(entries)
            : source.survey(
                census == null ? study.view() : study.view().filledWith(new double[1]), false);
    scale = survey.scale(study.run().execution().precision());
  }

  ScannedRank scanned(CpContent model) {
    List<Matrix> factors = new ArrayList<>(model.matrices());
    factors.set(0, factors.get(0).scaleColumns(Vectors.scaled(scale, model.weights().toArray())));
    Components components = new Components(factors);
    double error = model.fit().relativeError();
    return new ScannedRank(
        model,
        components,
        NoiseLevel.of(
            Vectors.scaled(Math.pow(scale * survey.norm(), 2), model.residualShares()),
            counts(0),
            shape,
            components.rank()),
        error < EXACT);
  }

  /**
   * Whether noise can explain what each of some ranks gains over a lower one; false if the data is
   * too small to tell.
   *
   * @param lower empty for the model that is zero everywhere
   */
  boolean areNoise(Optional<ScannedRank> lower, List<ScannedRank> higher) {
    int rank = lower.map(ScannedRank::rank).orElse(0);
    // The 1 leaves room for chance.
    double spread = 1 + Arrays.stream(shape).mapToDouble(size -> Math.sqrt(size - 1.0)).sum();
    double allowance = spread * spread / NoiseLevel.freedom(observed, shape, rank);
    if (allowance >= MOST_NOISE_GAIN) {
      return false;
    }
    Components model = lower.map(ScannedRank::components).orElseGet(() -> Components.zero(shape, 1));
    if (entries != null) {
      return areNoise(
          new CpData.Sparse(study.workspace(), entries, scale), model, rank, higher, allowance);
    }
    try (Data data = study.source().open(study.view(), survey)) {
      CpData dense = new CpData.Dense(study.workspace(), data, observed < Shapes.size(shape));
      return areNoise(dense, model, rank, higher, allowance);
    }
  }

  private boolean areNoise(
      CpData data, Components lower, int rank, List<ScannedRank> higher, double allowance) {
    List<Matrix> weights =
        IntStream.range(0, shape.length).mapToObj(mode -> weights(data, lower, mode)).toList();
    double before = data.weightedResiduals(lower, weights)[0];
    return higher.stream()
        .allMatch(
            other ->
                data.weightedResiduals(other.components(), weights)[0]
                    > before * Math.pow(1 - allowance, other.rank() - rank));
  }

  private long[] counts(int mode) {
    return census == null ? NoiseLevel.wholeSlices(shape, mode) : census.bySlice()[mode];
  }

  /** Returns the mean variance over that of each slice. */
  private Matrix weights(CpData data, Components model, int mode) {
    double[] squares = data.sliceResiduals(model, mode);
    double mean = Arrays.stream(squares).sum() / (double) observed;
    long[] counts = counts(mode);
    Matrix weights = new Matrix(squares.length, 1);
    for (int i = 0; i < squares.length; i++) {
      weights.set(i, 0, ((double) counts[i] + BORROWED_ENTRIES) / (squares[i] / mean + BORROWED_ENTRIES));
    }
    return weights;
  }
}
