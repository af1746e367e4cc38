package dev.modewise.internal.backend;

import dev.modewise.Precision;
import java.util.OptionalLong;

/** Memory and arithmetic on one device, in one precision, for one fit at a time. */
public interface Backend extends AutoCloseable {
  /** Returns "cpu" or "cuda". */
  String name();

  /** Names the device, for people. */
  String description();

  Precision precision();

  /** Returns memory with arbitrary content. What is not freed earlier is freed on closing. */
  DeviceArray allocate(long length);

  void free(DeviceArray array);

  /** The bytes of separate device memory that data may occupy; empty where memory is the host's. */
  OptionalLong deviceBudget();

  /** How many numbers a tile should hold. */
  long tileLength();

  /** How many numbers a tile may hold, where the work cannot be cut finer without a cost. */
  long largestTile();

  /** How many threads may compute at once, each with its own {@link Kernels}. */
  int lanes();

  Kernels kernels(int lane);

  Feed feed(HostValues values);

  @Override
  void close();
}
