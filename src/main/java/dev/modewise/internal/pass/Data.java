package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import java.util.Optional;

/** A large tensor, wherever it lives, that can be reached only through passes. */
public interface Data extends AutoCloseable {
  long[] shape();

  /** Sets {@code sums} to the pass's sums over all tiles, added in a fixed order. */
  void sum(Pass pass, Operands operands, DeviceArray sums);

  /** Returns the pass's output, which lives where this data does. The caller closes it. */
  Data map(Pass pass, Operands operands);

  /**
   * As {@link #map}, for a pass over whole samples that keeps their shape. Where that saves memory,
   * the output is computed whenever it is read, so this data and the operands must stay as they are
   * until it is closed.
   */
  default Data mapWhenRead(Pass pass, Operands operands) {
    return map(pass, operands);
  }

  /** Whether derived data of this length would be quicker to read again than to compute again. */
  boolean canCache(long length);

  /**
   * Returns this data if it is on this machine. Only then can a pass fill an output that the caller
   * holds; on a cluster, only sums come back.
   */
  Optional<LocalData> local();

  @Override
  void close();
}
