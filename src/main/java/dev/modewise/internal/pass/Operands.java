package dev.modewise.internal.pass;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import java.util.HashMap;
import java.util.Map;

/** The matrices that a pass multiplies by, at most one for each axis. */
public record Operands(Map<Integer, DeviceArray> byAxis) {
  DeviceArray get(int axis) {
    return requireNonNull(byAxis.get(axis));
  }

  Operands with(int axis, DeviceArray matrix) {
    Map<Integer, DeviceArray> more = new HashMap<>(byAxis);
    more.put(axis, matrix);
    return new Operands(more);
  }
}
