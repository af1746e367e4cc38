package dev.modewise.decomposition;

import dev.modewise.internal.fit.FitOptions;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.model.Method;
import dev.modewise.tensor.Tensor;
import java.util.function.Consumer;

/**
 * Multilinear PCA (Lu, Plataniotis and Venetsanopoulos): orthonormal factors U<sub>j</sub>, shared
 * by all samples, that minimise Σ<sub>i</sub> ‖T<sub>i</sub> − mean − C<sub>i</sub> ×<sub>0</sub>
 * U<sub>0</sub> ×<sub>1</sub> U<sub>1</sub> …‖². Samples are on axis 0 of the data, and mode j of a
 * sample is axis j + 1.
 *
 * <p>The fit starts from ST-HOSVD, or from HOSVD if that chooses the ranks, and then sweeps over
 * the modes. It stops when a sweep changes the explained variance by at most 1e-9 (1e-6 in
 * float32).
 */
public final class Mpca extends Estimator<Mpca, MpcaModel> {
  private Mpca(FitOptions options) {
    super(options);
  }

  /** Returns an estimator with a rank for each mode of a sample, or one rank for all. */
  public static Mpca ofRanks(int... ranks) {
    return new Mpca(ranked(Method.MPCA, ranks));
  }

  /**
   * Returns an estimator that gives each mode the least rank keeping this share of the variance.
   * The share holds for each mode alone, so the model as a whole may keep less.
   */
  public static Mpca ofVariance(double share) {
    return new Mpca(byVariance(Method.MPCA, share));
  }

  /** Returns a copy that does, as by default, or does not subtract the mean sample. */
  public Mpca withCentering(boolean center) {
    return with(copy -> copy.center = center);
  }

  @Override
  public MpcaModel fit(Tensor samples) {
    return new MpcaModel(Fits.fit(samples, options));
  }

  @Override
  Mpca with(Consumer<FitOptions> change) {
    return new Mpca(options.with(change));
  }
}
