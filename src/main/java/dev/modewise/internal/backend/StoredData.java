package dev.modewise.internal.backend;

import org.jspecify.annotations.Nullable;

/** Data that a back end holds in its own memory, in the type that it was stored in. */
public interface StoredData extends Feed {
  /** Says what to subtract and to multiply by when the values are read. */
  void centre(double @Nullable [] mean, double scale);

  /** Returns the values from an offset on, for {@link Kernels#multiplyChain(StoredTile, List)}. */
  StoredTile from(long offset);
}
