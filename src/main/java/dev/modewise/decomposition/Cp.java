package dev.modewise.decomposition;

import static java.util.Objects.requireNonNull;

import dev.modewise.Execution;
import dev.modewise.ProgressListener;
import dev.modewise.internal.cp.CpOptions;
import dev.modewise.internal.fit.Fits;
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
public final class Cp {
  /** Read through {@code internal.access}. */
  private final CpOptions method;

  private final RunOptions run;

  private Cp(CpOptions method, RunOptions run) {
    this.method = method;
    this.run = run;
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
    return new Cp(method.withStarts(Checks.atLeast("The number of starts", starts, 1)), run);
  }

  /** Returns a copy that allows no negative entry in any factor. */
  public Cp withNonNegativeFactors() {
    return new Cp(method.withNonNegative(null), run);
  }

  /**
   * Returns a copy that allows no negative entry in the factors of these modes, which are the
   * data's axes.
   */
  public Cp withNonNegativeModes(int... modes) {
    Checks.require(modes.length > 0, "No modes were given; name those that may not be negative.");
    return new Cp(method.withNonNegative(modes.clone()), run);
  }

  /** Returns a copy that takes at most this many sweeps of the data. The default is 500. */
  public Cp withIterations(int limit) {
    return with(run.withIterationLimit(Checks.atLeast("The iteration limit", limit, 1)));
  }

  /**
   * Returns a copy that stops once a sweep changes the squared error by less than this share. With
   * 0 it runs every sweep, and on complete data none on a compressed copy.
   */
  public Cp withStoppingTolerance(double tolerance) {
    return with(run.withStoppingTolerance(tolerance));
  }

  /** Returns a copy with this seed for the starts and the holdout. The default is 0. */
  public Cp withSeed(long seed) {
    return with(run.withSeed(seed));
  }

  /** As {@link Estimator#withExecution}. */
  public Cp withExecution(Execution execution) {
    return with(run.withExecution(requireNonNull(execution)));
  }

  /**
   * As {@link Estimator#withListener}. It hears of the best start. A scan, a holdout or a fresh
   * start counts its sweeps from 1 again.
   */
  public Cp withListener(ProgressListener listener) {
    return with(run.withListener(requireNonNull(listener)));
  }

  /** As {@link Estimator#withCheckpoint}. */
  public Cp withCheckpoint(Path file) {
    return with(run.withCheckpoint(requireNonNull(file)));
  }

  /** As {@link Estimator#withMissingImputed}. */
  public Cp withMissingImputed() {
    return with(run.withMissing(RunOptions.Missing.IMPUTE));
  }

  /** As {@link Estimator#withMissing}. */
  public Cp withMissing(Tensor mask) {
    return with(run.withMissing(RunOptions.Missing.IMPUTE).withMask(requireNonNull(mask)));
  }

  /** As {@link Estimator#withHoldout}. */
  public Cp withHoldout(double share) {
    return with(run.withHoldout(share));
  }

  /**
   * As {@link Estimator#withStandardizing}. The weights and factors are those of the scaled data.
   */
  public Cp withStandardizing(int axis) {
    return with(run.withStandardize(axis));
  }

  /** As {@link Estimator#fit}. */
  public CpModel fit(Tensor data) {
    return new CpModel(Fits.fit(data, method, run));
  }

  private Cp with(RunOptions changed) {
    return new Cp(method, changed);
  }
}
