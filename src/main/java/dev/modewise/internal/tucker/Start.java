package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Matrix;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The factors that an iteration begins with.
 *
 * @param byAxis in the order in which they were found, which a sweep keeps
 * @param decay how fast sweeps from here should settle, as for {@link Hooi}
 */
public record Start(Map<Integer, Subspace> byAxis, double decay) {
  Start(Map<Integer, Subspace> byAxis) {
    this(byAxis, 1);
  }

  static Start of(int[] order, List<Subspace> found) {
    Map<Integer, Subspace> byAxis = new LinkedHashMap<>();
    for (int i = 0; i < order.length; i++) {
      byAxis.put(order[i], found.get(i));
    }
    return new Start(byAxis);
  }

  int[] order() {
    return byAxis.keySet().stream().mapToInt(Integer::intValue).toArray();
  }

  Subspace of(int axis) {
    return requireNonNull(byAxis.get(axis));
  }

  /** Returns a start found on compressed data in the coordinates of the real data. */
  public Start within(Start bases) {
    Map<Integer, Subspace> lifted = new LinkedHashMap<>(byAxis);
    bases.byAxis.forEach((axis, basis) -> lifted.put(axis, of(axis).within(basis.vectors())));
    return new Start(lifted);
  }

  public List<Matrix> factors(Modes modes) {
    return Arrays.stream(modes.axes()).mapToObj(axis -> of(axis).vectors()).toList();
  }

  /** Returns the least energy that any column of a factor carries. */
  double faintestKept() {
    double faintest = Double.MAX_VALUE;
    for (Subspace found : byAxis.values()) {
      int kept = Math.min(found.energies().length, found.vectors().columns());
      faintest = kept == 0 ? faintest : Math.min(faintest, found.energies()[kept - 1]);
    }
    return faintest;
  }
}
