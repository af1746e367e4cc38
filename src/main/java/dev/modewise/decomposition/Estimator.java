package dev.modewise.decomposition;

import static java.util.Objects.requireNonNull;

import dev.modewise.Execution;
import dev.modewise.Loss;
import dev.modewise.ProgressListener;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;

/**
 * An estimator of a {@link Model}, which has orthonormal factors and a core. By default it takes at
 * most 100 sweeps.
 *
 * @param <E> the estimator's own type
 * @param <M> the type of model that it fits
 */
public abstract sealed class Estimator<E extends Estimator<E, M>, M extends Model>
    extends Decomposer<E, M> permits Mpca, SparseMpca, Tucker {
  Estimator(MethodOptions<OrthonormalModel> method, RunOptions run, Class<M> kind) {
    super(method, run, kind);
  }

  /**
   * Returns a copy with this loss; the default is least squares. {@link Loss#ROBUST} estimates each
   * slice's noise, and sets stray entries aside. The model's mean and training cores are then
   * robust too, while its error is taken over all the observed entries, and {@code transform} stays
   * a plain projection. Ranks must be given or scanned. A listener is called for a least-squares
   * fit, and then for the last of the fits that follow it.
   */
  public E withLoss(Loss loss) {
    return with(run.withLoss(requireNonNull(loss) == Loss.SQUARES ? null : loss));
  }

  // Programs compiled against 0.1.0 call these methods by this class's own return type, so they are
  // declared again.

  @Override
  abstract E with(RunOptions changed);

  @Override
  public M fit(Tensor data) {
    return super.fit(data);
  }

  @Override
  public E withIterations(int limit) {
    return super.withIterations(limit);
  }

  @Override
  public E withStoppingTolerance(double tolerance) {
    return super.withStoppingTolerance(tolerance);
  }

  @Override
  public E withSeed(long seed) {
    return super.withSeed(seed);
  }

  @Override
  public E withExecution(Execution execution) {
    return super.withExecution(execution);
  }

  @Override
  public E withListener(ProgressListener listener) {
    return super.withListener(listener);
  }

  @Override
  public E withCheckpoint(Path file) {
    return super.withCheckpoint(file);
  }

  @Override
  public E withMissingImputed() {
    return super.withMissingImputed();
  }

  @Override
  public E withMissing(Tensor mask) {
    return super.withMissing(mask);
  }

  @Override
  public E withHoldout(double share) {
    return super.withHoldout(share);
  }

  @Override
  public E withStandardizing(int axis) {
    return super.withStandardizing(axis);
  }
}
