package dev.modewise.decomposition;

import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.tucker.DenseOptions;
import dev.modewise.tensor.Tensor;

/**
 * Tucker decomposition of one tensor: X ≈ G ×<sub>0</sub> U<sub>0</sub> ×<sub>1</sub> U<sub>1</sub>
 * … with orthonormal factors. The data is never centred. A sparse tensor stays sparse, given ranks
 * for all modes and the default algorithm.
 *
 * <p>The default algorithm stops once a sweep gains under 0.01% of the error. A stopping tolerance
 * bounds the change in the explained share of ‖X‖² instead.
 */
public final class Tucker extends Estimator<Tucker, TuckerModel> {
  /** How the factors are found. */
  public enum Algorithm {
    /** Each mode's leading singular vectors. */
    HOSVD,
    /** The same, truncating each mode before the next: faster, and usually as accurate. */
    ST_HOSVD,
    /**
     * Higher-order orthogonal iteration from {@link #ST_HOSVD}: the most accurate, and the default.
     */
    HOOI,
    /** {@link #ST_HOSVD} from seeded random sketches with two power steps. */
    RANDOMIZED
  }

  private final DenseOptions options;

  private Tucker(DenseOptions options, RunOptions run) {
    super(options, run, TuckerModel.class);
    this.options = options;
  }

  /** Returns an estimator with a rank for each decomposed mode, or one rank for all. */
  public static Tucker ofRanks(int... ranks) {
    return new Tucker(DenseOptions.tucker(RankChoice.of(ranks)), RunOptions.defaults());
  }

  /**
   * Returns an estimator that chooses ranks so that ‖X − X̂‖ / ‖X‖ is at most the tolerance, with
   * every algorithm. The least tolerance is 1e-12 in float64 and 1e-5 in float32.
   */
  public static Tucker ofTolerance(double relativeError) {
    return new Tucker(
        DenseOptions.tucker(RankChoice.byErrorBound(relativeError)), RunOptions.defaults());
  }

  /**
   * Returns an estimator that chooses among these ranks by the error on held-out entries; see
   * {@link Decomposition#scan}. It holds out a tenth, unless {@link #withHoldout} says otherwise.
   */
  public static Tucker ofScan(int... ranks) {
    return new Tucker(DenseOptions.tucker(RankChoice.byScan(ranks)), RunOptions.defaults());
  }

  /** Returns a copy that decomposes only these modes. Ranks and factors follow their order. */
  public Tucker withModes(int... modes) {
    return new Tucker(options.withModes(modes.clone()), run);
  }

  /** Returns a copy that uses the given algorithm. */
  public Tucker withAlgorithm(Algorithm algorithm) {
    return new Tucker(options.withAlgorithm(DenseOptions.Algorithm.valueOf(algorithm.name())), run);
  }

  @Override
  public TuckerModel fit(Tensor tensor) {
    return super.fit(tensor);
  }

  @Override
  Tucker with(RunOptions changed) {
    return new Tucker(options, changed);
  }
}
