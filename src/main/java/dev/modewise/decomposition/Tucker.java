package dev.modewise.decomposition;

import dev.modewise.internal.fit.FitOptions;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.function.Consumer;

/**
 * Tucker decomposition of one tensor: X ≈ G ×<sub>0</sub> U<sub>0</sub> ×<sub>1</sub> U<sub>1</sub>
 * … with orthonormal factors. The data is never centred.
 *
 * <p>The default algorithm stops when a sweep changes the explained share of ‖X‖² by at most 1e-9
 * (1e-6 in float32).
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

  private Tucker(FitOptions options) {
    super(options);
  }

  /** Returns an estimator with a rank for each decomposed mode, or one rank for all. */
  public static Tucker ofRanks(int... ranks) {
    return new Tucker(ranked(Method.TUCKER, ranks));
  }

  /**
   * Returns an estimator that chooses ranks so that ‖X − X̂‖ / ‖X‖ is at most the tolerance, with
   * every algorithm. The least tolerance is 1e-12 in float64 and 1e-5 in float32.
   */
  public static Tucker ofTolerance(double relativeError) {
    Checks.require(
        relativeError > 0 && relativeError < 1,
        "The tolerance is " + relativeError + "; give a relative error between 0 and 1.");
    return new Tucker(
        new FitOptions(Method.TUCKER).with(options -> options.errorBound = relativeError));
  }

  /** Returns a copy that decomposes only these modes. Ranks and factors follow their order. */
  public Tucker withModes(int... modes) {
    return with(copy -> copy.modes = modes.clone());
  }

  /** Returns a copy that uses the given algorithm. */
  public Tucker withAlgorithm(Algorithm algorithm) {
    return with(copy -> copy.algorithm = FitOptions.Algorithm.valueOf(algorithm.name()));
  }

  @Override
  public TuckerModel fit(Tensor tensor) {
    return new TuckerModel(Fits.fit(tensor, options));
  }

  @Override
  Tucker with(Consumer<FitOptions> change) {
    return new Tucker(options.with(change));
  }
}
