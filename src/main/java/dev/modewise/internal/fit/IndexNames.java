package dev.modewise.internal.fit;

import dev.modewise.internal.model.Method;
import java.util.ArrayList;
import java.util.List;

/** Names some indices of an axis in a warning, as the users of a method know them. */
public final class IndexNames {
  private static final int MOST_RANGES = 6;

  private IndexNames() {}

  /** Returns, for example, "indices 0 to 4, 7 of mode 1" or "sample 3". The indices ascend. */
  public static String of(Method method, int axis, int[] indices) {
    boolean one = indices.length == 1;
    return method.hasSamples() && axis == 0
        ? (one ? "sample " : "samples ") + ranges(indices)
        : (one ? "index " : "indices ") + ranges(indices) + " of mode " + method.modeOf(axis);
  }

  private static String ranges(int[] indices) {
    List<String> ranges = new ArrayList<>();
    int next = 0;
    while (next < indices.length && ranges.size() < MOST_RANGES) {
      int first = next++;
      while (next < indices.length && indices[next] == indices[next - 1] + 1) {
        next++;
      }
      ranges.add(indices[first] + (next - first > 1 ? " to " + indices[next - 1] : ""));
    }
    return String.join(", ", ranges)
        + (next < indices.length ? " and " + (indices.length - next) + " more" : "");
  }
}
