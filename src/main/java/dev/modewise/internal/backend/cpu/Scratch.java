package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.Backend;
import dev.modewise.internal.backend.DeviceArray;
import org.jspecify.annotations.Nullable;

/** An array that grows on demand and keeps its memory from call to call, for one thread. */
final class Scratch {
  private final Backend backend;
  private @Nullable DeviceArray array;

  Scratch(Backend backend) {
    this.backend = backend;
  }

  DeviceArray ofLength(long length) {
    if (array == null || array.length() < length) {
      if (array != null) {
        backend.free(array);
      }
      array = backend.allocate(length);
    }
    return array.first(length);
  }
}
