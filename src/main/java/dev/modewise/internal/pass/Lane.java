package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import java.util.EnumMap;
import java.util.Map;

/** One thread's kernels and scratch arrays. */
public final class Lane {
  /** What a scratch array is for. Each keeps its memory from tile to tile. */
  enum Use {
    INPUT,
    OUTPUT,
    CHAIN_EVEN,
    CHAIN_ODD,
    PROJECTED,
    CORES,
    DIFFERENCE
  }

  private final Workspace workspace;
  private final Kernels kernels;
  private final Map<Use, DeviceArray> scratch = new EnumMap<>(Use.class);

  Lane(Workspace workspace, Kernels kernels) {
    this.workspace = workspace;
    this.kernels = kernels;
  }

  Kernels kernels() {
    return kernels;
  }

  DeviceArray scratch(Use use, long length) {
    DeviceArray array = scratch.get(use);
    if (array == null || array.length() < length) {
      if (array != null) {
        workspace.give(array);
      }
      array = workspace.take(length);
      scratch.put(use, array);
    }
    return array.first(length);
  }
}
