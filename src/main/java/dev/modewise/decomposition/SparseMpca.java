package dev.modewise.decomposition;

import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.sparsempca.FactorSparsity;
import dev.modewise.internal.sparsempca.LqPenalty;
import dev.modewise.internal.sparsempca.NonZeroCounts;
import dev.modewise.internal.sparsempca.PerMode;
import dev.modewise.internal.sparsempca.SparseOptions;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;

/**
 * {@link Mpca Multilinear PCA} whose factors are both sparse and orthonormal, by ADMM over Stiefel
 * manifolds. Zeros are exact, and ‖UᵀU − I‖ is at rounding level.
 *
 * <pre>{@code
 * SparseMpcaModel model = SparseMpca.ofRanks(8, 6, 4).withFactorDensity(0.25).fit(samples);
 * Tensor features = model.transform(unseen);
 * }</pre>
 *
 * <p>Given only ranks, the fit zeroes the factor entries that cannot be told from the noise, and
 * the core entries too if the cores prove sparse. Once the factors' sparsity is set, by a density,
 * a count, a penalty or signs, the cores stay dense unless theirs is set too.
 *
 * <p>The primal residual is the distance between each factor and its sparse copy, and the dual
 * residual is how far they moved in a sweep, both per column. The default tolerance is 0.01, or
 * 1e-4 with a factor penalty; by default the fit also stops once its error has settled. The finish
 * then removes what is left of the primal residual.
 */
public final class SparseMpca extends Estimator<SparseMpca, SparseMpcaModel> {
  private final SparseOptions options;

  private SparseMpca(SparseOptions options, RunOptions run) {
    super(options, run, SparseMpcaModel.class);
    this.options = options;
  }

  /** Returns an estimator with a rank for each mode of a sample, or one rank for all. */
  public static SparseMpca ofRanks(int... ranks) {
    return new SparseMpca(SparseOptions.of(RankChoice.of(ranks)), RunOptions.defaults());
  }

  /** Returns an estimator with the ranks that {@link Mpca#ofVariance} would choose. */
  public static SparseMpca ofVariance(double share) {
    return new SparseMpca(SparseOptions.of(RankChoice.byVariance(share)), RunOptions.defaults());
  }

  /** Returns an estimator that chooses among these ranks as {@link Tucker#ofScan} does. */
  public static SparseMpca ofScan(int... ranks) {
    return new SparseMpca(SparseOptions.of(RankChoice.byScan(ranks)), RunOptions.defaults());
  }

  /**
   * Returns a copy that does, as by default, or does not subtract the mean sample. The paper's
   * preset never does.
   */
  public SparseMpca withCentering(boolean center) {
    return with(options.withCenter(center));
  }

  /**
   * Returns a copy in which at most this share of each factor is non-zero. A fit refuses a share
   * that would leave a column empty.
   */
  public SparseMpca withFactorDensity(double share) {
    return withFactorDensities(share);
  }

  /**
   * As {@link #withFactorDensity}, with a share for each mode of a sample. 1 leaves a mode dense.
   */
  public SparseMpca withFactorDensities(double... shares) {
    return with(options.factors().withDensity(PerMode.densities(shares)));
  }

  /**
   * Returns a copy in which each column of a factor has at most this many non-zeros: a number for
   * each mode of a sample, or one for all. A number as large as a mode leaves it dense.
   */
  public SparseMpca withNonZeros(int... perColumn) {
    return withNonZerosByComponent(
        Arrays.stream(perColumn).mapToObj(count -> new int[] {count}).toArray(int[][]::new));
  }

  /**
   * As {@link #withNonZeros}, with a count for each component: an array for each mode of a sample,
   * or one for all. An array of one count serves all the components of its mode. The components
   * come in the order of their counts, and those of equal counts from the strongest down.
   */
  public SparseMpca withNonZerosByComponent(int[]... perMode) {
    return with(options.factors().withNonZeros(new NonZeroCounts(perMode)));
  }

  /**
   * Returns a copy that also fits 20 seeded halves of the samples, to learn how often each row of a
   * factor is chosen: {@link SparseMpcaModel#stability}. The model itself is the same.
   */
  public SparseMpca withStability() {
    return with(options.withStability(true));
  }

  /**
   * Returns a copy that fits each of these factor densities, from the highest down and each from
   * the factors of the one before; given none, a range from 1 to 0.05. {@link
   * SparseMpcaModel#densityPath} has the outcomes. The model is that of {@link #withFactorDensity}
   * if set, and else the sparsest that keeps 95% of dense MPCA's explained variance.
   */
  public SparseMpca withDensityPath(double... densities) {
    return with(
        options
            .factors()
            .withPath(
                Arrays.stream(densities).map(share -> Checks.share("A density", share)).toArray()));
  }

  /** Returns a copy in which at most this share of all the training cores' entries is non-zero. */
  public SparseMpca withCoreDensity(double share) {
    return with(
        options.withCores(options.cores().withDensity(Checks.share("The core density", share))));
  }

  /**
   * Returns a copy that adds alpha1 Σ|c|<sup>p</sup> over the cores, for p from 0 to 1, in the
   * data's units.
   */
  public SparseMpca withCorePenalty(double alpha1, double p) {
    LqPenalty penalty =
        new LqPenalty(Checks.nonNegative("alpha1", alpha1), Checks.exponent("p", p));
    return with(options.withCores(options.cores().withPenalty(penalty)));
  }

  /**
   * Returns a copy that adds alpha2 Σ|v|<sup>q</sup> over the factors, for q from 0 to 1, in the
   * data's units.
   */
  public SparseMpca withFactorPenalty(double alpha2, double q) {
    LqPenalty penalty =
        new LqPenalty(Checks.nonNegative("alpha2", alpha2), Checks.exponent("q", q));
    return with(options.factors().withPenalty(penalty));
  }

  /**
   * Returns a copy that lets each factor differ from its sparse copy by Y, at the cost mu/2 ‖Y‖².
   * By default they must agree.
   */
  public SparseMpca withSlackWeight(double mu) {
    return with(options.factors().withSlackWeight(Checks.positive("mu", mu)));
  }

  /**
   * Returns a copy whose factors have no negative entry, and so at most one non-zero in each row.
   */
  public SparseMpca withNonNegativeFactors() {
    return with(options.factors().withNonNegative(true));
  }

  /**
   * Returns a copy that starts from the orthonormal matrices nearest to these, one for each mode.
   */
  public SparseMpca withStart(List<Tensor> factors) {
    return with(options.withStart(List.copyOf(factors)));
  }

  /**
   * Returns a copy that runs the iteration of Zhang, Ma and Zhang as published: 100 sweeps from
   * ST-HOSVD, uncentred, with alpha1 = 0.1, p = 2/3, alpha2 = 0.01, q = 1 and mu = 1e-6 unless set.
   * There is no finish, so the factors have no exact zeros.
   */
  public SparseMpca withPaperPreset() {
    return with(options.withPreset(SparseOptions.Preset.PAPER));
  }

  @Override
  public SparseMpcaModel fit(Tensor samples) {
    return super.fit(samples);
  }

  @Override
  SparseMpca with(RunOptions changed) {
    return new SparseMpca(options, changed);
  }

  private SparseMpca with(SparseOptions changed) {
    return new SparseMpca(changed, run);
  }

  private SparseMpca with(FactorSparsity changed) {
    return with(options.withFactors(changed));
  }
}
