package dev.modewise.decomposition;

import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.tucker.DenseOptions;
import dev.modewise.tensor.Tensor;

/**
 * Multilinear PCA (Lu, Plataniotis and Venetsanopoulos): orthonormal factors U<sub>j</sub>, shared
 * by all samples, that minimise Σ<sub>i</sub> ‖T<sub>i</sub> − mean − C<sub>i</sub> ×<sub>0</sub>
 * U<sub>0</sub> ×<sub>1</sub> U<sub>1</sub> …‖². Samples are on axis 0 of the data, and mode j of a
 * sample is axis j + 1.
 *
 * <p>The fit finds a start and then sweeps over the modes. By default it stops once a sweep gains
 * under 0.01% of the error. A stopping tolerance bounds the change in explained variance instead.
 */
public final class Mpca extends Estimator<Mpca, MpcaModel> {
  private final DenseOptions options;

  private Mpca(DenseOptions options, RunOptions run) {
    super(options, run, MpcaModel.class);
    this.options = options;
  }

  /** Returns an estimator with a rank for each mode of a sample, or one rank for all. */
  public static Mpca ofRanks(int... ranks) {
    return new Mpca(DenseOptions.mpca(RankChoice.of(ranks)), RunOptions.defaults());
  }

  /**
   * Returns an estimator that gives each mode the least rank keeping this share of the variance.
   * The share holds for each mode alone, so the model as a whole may keep less.
   */
  public static Mpca ofVariance(double share) {
    return new Mpca(DenseOptions.mpca(RankChoice.byVariance(share)), RunOptions.defaults());
  }

  /** Returns an estimator that chooses among these ranks as {@link Tucker#ofScan} does. */
  public static Mpca ofScan(int... ranks) {
    return new Mpca(DenseOptions.mpca(RankChoice.byScan(ranks)), RunOptions.defaults());
  }

  /** Returns a copy that does, as by default, or does not subtract the mean sample. */
  public Mpca withCentering(boolean center) {
    return new Mpca(options.withCenter(center), run);
  }

  @Override
  public MpcaModel fit(Tensor samples) {
    return super.fit(samples);
  }

  @Override
  Mpca with(RunOptions changed) {
    return new Mpca(options, changed);
  }
}
