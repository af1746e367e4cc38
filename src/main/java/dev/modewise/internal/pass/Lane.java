package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;

/** One thread's kernels and scratch arrays. */
public final class Lane {
  /** What a scratch array is for. Each keeps its memory from tile to tile. */
  enum Use {
    INPUT,
    OUTPUT,

    PROJECTED,
    CORES,
    DIFFERENCE
  }

  private final Workspace workspace;
  private final Kernels kernels;
  private final Map<Use, DeviceArray> scratch = new EnumMap<>(Use.class);
  private final Map<Integer, DeviceArray> stepScratch = new HashMap<>();

  Lane(Workspace workspace, Kernels kernels) {
    this.workspace = workspace;
    this.kernels = kernels;
  }

  Kernels kernels() {
    return kernels;
  }

  DeviceArray scratch(Use use, long length) {
    return atLeast(scratch, use, length);
  }

  /** Returns room for the result of one step of a chain of products. */
  DeviceArray stepScratch(int step, long length) {
    return atLeast(stepScratch, step, length);
  }

  private <K> DeviceArray atLeast(Map<K, DeviceArray> arrays, K key, long length) {
    DeviceArray array = arrays.get(key);
    if (array == null || array.length() < length) {
      if (array != null) {
        workspace.give(array);
      }
      array = workspace.take(length);
      arrays.put(key, array);
    }
    return array.first(length);
  }
}
