package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;

/** One thread's kernels and scratch arrays. */
public final class Lane {
  /** What a scratch array is for. Each keeps its memory from tile to tile. */
  public enum Use {
    INPUT,
    OUTPUT,

    PROJECTED,
    CORES,
    DIFFERENCE,
    SEEN,
    PAIRS
  }

  private final Workspace workspace;
  private final Kernels kernels;
  private final Map<Use, DeviceArray> scratch;
  private final Map<Integer, DeviceArray> stepScratch;

  Lane(Workspace workspace, Kernels kernels) {
    this(workspace, kernels, new EnumMap<>(Use.class), new HashMap<>());
  }

  private Lane(
      Workspace workspace,
      Kernels kernels,
      Map<Use, DeviceArray> scratch,
      Map<Integer, DeviceArray> stepScratch) {
    this.workspace = workspace;
    this.kernels = kernels;
    this.scratch = scratch;
    this.stepScratch = stepScratch;
  }

  /** Returns a lane with the same scratch arrays and other kernels. */
  Lane with(Kernels other) {
    return new Lane(workspace, other, scratch, stepScratch);
  }

  public Kernels kernels() {
    return kernels;
  }

  public DeviceArray scratch(Use use, long length) {
    return atLeast(scratch, use, length);
  }

  /** Returns room for the result of one step of a chain of products. */
  public DeviceArray stepScratch(int step, long length) {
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
