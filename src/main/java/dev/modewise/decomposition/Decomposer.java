package dev.modewise.decomposition;

import static java.util.Objects.requireNonNull;

import dev.modewise.BackendException;
import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.ProgressListener;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;

/**
 * What every estimator offers. Estimators are immutable and thread-safe: each {@code with} method
 * returns a changed copy. Only this library's classes extend this one.
 *
 * @param <E> the estimator's own type
 * @param <M> the type of model that it fits
 */
public abstract class Decomposer<E extends Decomposer<E, M>, M extends Decomposition> {
  final MethodOptions<?> method;
  final RunOptions run;
  private final Class<M> kind;

  Decomposer(MethodOptions<?> method, RunOptions run, Class<M> kind) {
    this.method = method;
    this.run = run;
    this.kind = kind;
  }

  abstract E with(RunOptions changed);

  final M modelOf(ModelContent<?> content) {
    return kind.cast(Methods.wrap(content));
  }

  /**
   * Fits a model. The data is read a tile at a time and never changed. The same data, options and
   * machine give the same bits, on any number of threads; a source of samples agrees with a stored
   * copy to rounding.
   *
   * @throws InvalidInputException if the options do not suit the data, or the data holds NaN or
   *     infinity or has no variation
   * @throws BackendException if the back end cannot be loaded or fails
   * @throws java.io.UncheckedIOException if a sample cannot be read, or a checkpoint or spill
   *     written
   * @throws java.util.concurrent.CancellationException if the thread is interrupted, whose flag
   *     stays set
   */
  public M fit(Tensor data) {
    return modelOf(Fits.fit(data, method, run));
  }

  /**
   * Returns a copy that takes at most this many sweeps after the start. Each estimator names its
   * default.
   */
  public E withIterations(int limit) {
    return with(run.withIterationLimit(limit));
  }

  /**
   * Returns a copy that stops once both residuals of a sweep are within this tolerance; 0 runs
   * every sweep. Each estimator describes its residuals and its default.
   */
  public E withStoppingTolerance(double tolerance) {
    return with(run.withStoppingTolerance(tolerance));
  }

  /** Returns a copy with this seed for random starts, sketches and holdouts. The default is 0. */
  public E withSeed(long seed) {
    return with(run.withSeed(seed));
  }

  /**
   * Returns a copy that goes on from a model's factors, on the same data or on new data. The model
   * may be of another method, but needs a factor of the same rank for each mode. Rows are matched
   * by their labels, or else by position. The samples may be other ones.
   */
  public E withStart(Decomposition model) {
    return with(run.withEarlierModel(model.fitted.content()));
  }

  /** Returns a copy that uses the machine as given. */
  public E withExecution(Execution execution) {
    return with(run.withExecution(requireNonNull(execution)));
  }

  /** Returns a copy that reports each sweep to a listener, which can end the fit early. */
  public E withListener(ProgressListener listener) {
    return with(run.withListener(requireNonNull(listener)));
  }

  /**
   * Returns a copy that saves its state to a file as it goes, and resumes from that file if it
   * exists. A file from other data or options is refused. The file stays when the fit ends.
   */
  public E withCheckpoint(Path file) {
    return with(run.withCheckpoint(requireNonNull(file)));
  }

  /**
   * Returns a copy that takes NaN entries as missing. They are estimated along with the model, in
   * up to 500 sweeps by default, and errors are measured on the observed entries. Ranks must be
   * given or scanned. Slices with no observed entry are left out, and come back as NaN.
   */
  public E withMissingImputed() {
    return with(run.withMissing(RunOptions.Missing.IMPUTE));
  }

  /**
   * As {@link #withMissingImputed}; the entries where the mask is 1 are missing too, whatever they
   * hold. A labelled mask is matched to the data by axis names and labels. It may list only the
   * entries that it flags, and is repeated along the axes that it lacks.
   */
  public E withMissing(Tensor mask) {
    return with(run.withMissing(RunOptions.Missing.IMPUTE).withMask(requireNonNull(mask)));
  }

  /**
   * Returns a copy that also fits the data without this share of its observed entries, and reports
   * the error on those as {@link Decomposition#holdoutError}. The model itself uses all the
   * entries. A listener is called for both fits in turn. A checkpoint saves only the fit of all the
   * entries.
   */
  public E withHoldout(double share) {

    return with(run.withHoldout(share));
  }

  /**
   * Returns a copy that first scales each slice along this axis of the data to unit variance; -1 is
   * the last axis. The model undoes the scaling. Its errors, cores and mean are those of the scaled
   * data.
   */
  public E withStandardizing(int axis) {
    return with(run.withStandardize(axis));
  }
}
