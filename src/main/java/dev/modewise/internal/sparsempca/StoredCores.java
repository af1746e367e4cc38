package dev.modewise.internal.sparsempca;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.Tensor;

/**
 * The cores Cᵢ of the paper's iteration. An update is put off until the cores are next needed,
 * because that pass projects the samples anyway; this saves one read of the data in each iteration.
 */
final class StoredCores implements AutoCloseable {
  private final Workspace workspace;
  private final Contractions samples;
  private final LocalData values;

  /** The update that is still to be applied. The first makes the cores the plain projections. */
  private CoreRule pending = CoreRule.PLAIN;

  StoredCores(Workspace workspace, Contractions samples) {
    this.workspace = workspace;
    this.samples = samples;
    values = LocalData.create(workspace, samples.coreShape());
  }

  /** Updates the cores from the projections on the present factors, which must not change first. */
  void update(CoreRule rule) {
    pending = rule;
  }

  /**
   * Sets out to Σᵢ (Tᵢ ×ₖ Uₖᵀ for k ≠ j)₍ⱼ₎ Cᵢ₍ⱼ₎ᵀ, followed on request by the {@link CoreSums}.
   */
  void crossWithSamples(int axis, boolean withCoreSums, DeviceArray out) {
    samples.cross(axis, pending, withCoreSums, out, values);
    pending = CoreRule.STORED;
  }

  /** Applies the last update, so that {@link #values} are final. */
  CoreSums finish() {
    CoreSums sums = samples.cores(pending, values);
    return pending.equals(CoreRule.PLAIN) ? sums.unshrunk(values.shape()) : sums;
  }

  LocalData values() {
    return values;
  }

  /** Returns the values without the pending update. */
  Tensor save() {
    return Products.collect(workspace, values.shape(), 1, values::copyTo);
  }

  void restore(Tensor saved, CoreRule pendingUpdate) {
    try (LocalData source =
        LocalData.streamed(workspace, HostValues.plain(Tensors.storage(saved)), values.shape())) {
      source.copyTo(values);
    }
    pending = pendingUpdate;
  }

  @Override
  public void close() {
    values.close();
  }
}
