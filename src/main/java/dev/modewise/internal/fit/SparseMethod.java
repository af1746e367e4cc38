package dev.modewise.internal.fit;

import dev.modewise.internal.device.Workload;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.storage.SparseStorage;

/**
 * A method's way of fitting a sparse tensor by its entries alone.
 *
 * @param <M> the content of its models
 */
public interface SparseMethod<M extends ModelContent<M>> {
  /** Estimates the work, for the choice of device. */
  Workload workload(SparseStorage entries);

  /** Fits the entries. The input's own data is never read; it serves only to give the shape. */
  M fit(FitInput input, SparseStorage entries);
}
