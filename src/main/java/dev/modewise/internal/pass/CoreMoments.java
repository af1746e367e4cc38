package dev.modewise.internal.pass;

import dev.modewise.internal.backend.Slabs;
import java.util.stream.IntStream;

/** Each core entry's sum and sum of squares over the samples, with the cores' {@link CoreSums}. */
public final class CoreMoments {
  private final long[] shape;
  private final double[] sums;
  private final int entries;

  CoreMoments(long[] shape, double[] sums) {
    this.shape = shape;
    this.sums = sums;
    this.entries = (sums.length - CoreSums.LENGTH) / 2;
  }

  public CoreSums coreSums() {
    return CoreSums.read(sums, 0);
  }

  /** Returns each entry's sum of squared deviations from its mean. */
  public double[] scatter() {
    return IntStream.range(0, entries)
        .mapToDouble(
            i ->
                Math.max(
                    0, squares(i) - Math.pow(sums[CoreSums.LENGTH + i], 2) / (double) shape[0]))
        .toArray();
  }

  /** Returns the sum of squares of the cores for each index of an axis. */
  public double[] energies(int axis) {
    Slabs slabs = Slabs.of(shape, axis);
    double[] energies = new double[slabs.size()];
    for (int i = 0; i < entries; i++) {
      energies[(int) (i / slabs.after() % slabs.size())] += squares(i);
    }
    return energies;
  }

  /** Returns each entry's sum of squares. */
  public double[] energies() {
    return IntStream.range(0, entries).mapToDouble(this::squares).toArray();
  }

  private double squares(int entry) {
    return sums[CoreSums.LENGTH + entries + entry];
  }
}
