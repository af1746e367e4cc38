package dev.modewise.internal.pass;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The arrays that a pass works with. A key from 0 up names the matrix of that axis; a pass may
 * define negative keys.
 */
public record Operands(Map<Integer, DeviceArray> byAxis) {
  public @Nullable DeviceArray find(int key) {
    return byAxis.get(key);
  }

  public DeviceArray get(int axis) {
    return requireNonNull(byAxis.get(axis));
  }

  public Operands with(int axis, DeviceArray matrix) {
    Map<Integer, DeviceArray> more = new HashMap<>(byAxis);
    more.put(axis, matrix);
    return new Operands(more);
  }
}
