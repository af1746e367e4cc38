package dev.modewise.decomposition;

import dev.modewise.Execution;
import dev.modewise.ProgressListener;
import dev.modewise.internal.cp.CpOptions;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;

/**
 * CP decomposition, also called PARAFAC: X ≈ Σ w<sub>r</sub> a<sub>r</sub> ∘ b<sub>r</sub> ∘ …,
 * with one vector for each axis in each component. The data is never centred. A sparse tensor stays
 * sparse, unless it has missing values, a holdout or standardising. Immutable and thread-safe: each
 * {@code with} method returns a changed copy.
 *
 * <p>By default the fit stops once a sweep changes the squared error by less than 1e-9 of itself,
 * or ten sweeps by less than 1e-5.
 */
public final class Cp extends Decomposer<Cp, CpModel> {
  private final CpOptions options;

  private Cp(CpOptions options, RunOptions run) {
    super(options, run, CpModel.class);
    this.options = options;
  }

  /** Returns an estimator with this many components. */
  public static Cp ofRank(int rank) {
    return new Cp(CpOptions.of(RankChoice.of(rank)), RunOptions.defaults());
  }

  /**
   * Returns an estimator that fits each of these ranks, and returns the model that it suggests; see
   * {@link Decomposition#scan}.
   */
  public static Cp ofScan(int... ranks) {
    return new Cp(CpOptions.of(RankChoice.byScan(ranks)), RunOptions.defaults());
  }

  /** Returns a copy that keeps the best of this many random starts. The default is 5. */
  public Cp withStarts(int starts) {
    return new Cp(options.withStarts(Checks.atLeast("The number of starts", starts, 1)), run);
  }

  /** Returns a copy that allows no negative entry in any factor. */
  public Cp withNonNegativeFactors() {
    return new Cp(options.withNonNegative(null), run);
  }

  /**
   * Returns a copy that allows no negative entry in the factors of these modes, which are the
   * data's axes.
   */
  public Cp withNonNegativeModes(int... modes) {
    Checks.require(modes.length > 0, "No modes were given; name those that may not be negative.");
    return new Cp(options.withNonNegative(modes.clone()), run);
  }

  /** Returns a copy that takes at most this many sweeps of the data. The default is 500. */
  @Override
  public Cp withIterations(int limit) {
    return super.withIterations(Checks.atLeast("The iteration limit", limit, 1));
  }

  /**
   * Returns a copy that stops once a sweep changes the squared error by less than this share. With
   * 0 it runs every sweep, and on complete data none on a compressed copy.
   */
  @Override
  public Cp withStoppingTolerance(double tolerance) {
    return super.withStoppingTolerance(tolerance);
  }

  /**
   * As for every estimator. The listener is told the error of the start that is best so far. A
   * scan, a holdout or a fresh start counts its sweeps from 1 again.
   */
  @Override
  public Cp withListener(ProgressListener listener) {
    return super.withListener(listener);
  }

  /** As for every estimator. The weights and factors are those of the scaled data. */
  @Override
  public Cp withStandardizing(int axis) {
    return super.withStandardizing(axis);
  }

  // Programs compiled against 0.2.0 call these methods by this class's own return type, so they are
  // declared again.

  @Override
  public Cp withSeed(long seed) {
    return super.withSeed(seed);
  }

  @Override
  public Cp withExecution(Execution execution) {
    return super.withExecution(execution);
  }

  @Override
  public Cp withCheckpoint(Path file) {
    return super.withCheckpoint(file);
  }

  @Override
  public Cp withMissingImputed() {
    return super.withMissingImputed();
  }

  @Override
  public Cp withMissing(Tensor mask) {
    return super.withMissing(mask);
  }

  @Override
  public Cp withHoldout(double share) {
    return super.withHoldout(share);
  }

  @Override
  public CpModel fit(Tensor data) {
    return super.fit(data);
  }

  @Override
  Cp with(RunOptions changed) {
    return new Cp(options, changed);
  }
}
