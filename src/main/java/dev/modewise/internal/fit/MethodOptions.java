package dev.modewise.internal.fit;

import dev.modewise.internal.device.Workload;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The options of one family of methods, and the way into its fit. Implementations are records:
 * {@link OptionText} reads their components.
 *
 * @param <M> the content of the models that it fits
 */
public interface MethodOptions<M extends ModelContent<M>> {
  Method method();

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
  M fitWithGaps(Workspace workspace, Tensor data, RunOptions run, @Nullable Checkpoint checkpoint);
}
