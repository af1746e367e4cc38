package dev.modewise.internal.fit;

import dev.modewise.internal.device.Workload;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The options of one family of methods, and the way into its fit. Implementations are records:
 * {@link OptionText} reads their components.
 *
 * @param <M> the content of the models that it fits
 */
public interface MethodOptions<M extends ModelContent<M>> {
  Method method();

  RankChoice ranks();

  MethodOptions<M> withRanks(RankChoice value);

  /** Returns these options with the ranks that a fit of them came to. */
  default MethodOptions<M> likeFitOf(M model) {
    return withRanks(RankChoice.of(model.ranks()));
  }

  /**
   * Returns options that begin with these factors, one for each decomposed axis. That of axis 0 is
   * all zeros if it is not known.
   */
  MethodOptions<M> startingAt(List<Tensor> factors);

  /** Whether the mean sample is subtracted. */
  boolean center();

  /** Returns the keys in files of those components whose key is not their name in snake case. */
  Map<String, String> storedNames();

  /** Returns the modes to decompose, or refuses options that do not suit data of this shape. */
  Modes check(long[] shape, RunOptions run);

  /** Whether the fit needs no more of the data than sums, so that it can run on a cluster. */
  boolean needsOnlySums();

  /** Estimates the work of a fit, for the choice of device. */
  Workload workload(Modes modes, ElementType stored, RunOptions run);

  /** Fits complete data. */
  M fit(FitInput input);

  /** Fits data with missing entries. */
  M fitWithGaps(GappyInput input);

  /** Returns the model that the run's loss calls for, given the one of least squares. */
  default M facingNoise(M plain, NoisyInput input) {
    return plain;
  }

  /** Returns the way to fit sparse data of this order with these options, if there is one. */
  default Optional<SparseMethod<M>> sparseMethod(int order) {
    return Optional.empty();
  }

  /** Whether a tensor's entries would be fitted as they are, rather than as a dense tensor. */
  default boolean keepsSparse(SparseStorage entries, RunOptions run) {
    return entries.isWorthKeeping()
        && run.missing() == null
        && run.standardize() == null
        && run.loss() == null
        && sparseMethod(entries.shape().length).isPresent();
  }

  /** Returns what the options ask of fits to halves of the samples, if anything. */
  default Optional<SampleHalves.Question<M>> questionForHalves() {
    return Optional.empty();
  }

  /** Tries the ranks of a scan, and returns the model of the one that it suggests. */
  default M scan(Study study) {
    return new HeldOutRanks<>(study, this, check(study.source().shape(), study.run())).fit();
  }
}
