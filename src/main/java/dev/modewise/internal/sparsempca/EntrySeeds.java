package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Proposes live rows where whole rows show nothing. A signal on a few rows of every mode is too
 * thin to raise any row's energy, but it raises a few single entries, and the fibres through such
 * an entry reveal the other live rows.
 */
record EntrySeeds(Modes modes, Contractions x, Noise noise) {
  private static final int MOST_TRIED = 48;
  private static final int KEPT = 6;

  /** Each entry tried costs a read of the data, so large data gets fewer. */
  private static final double MOST_VALUES_READ = 1e9;

  private record Seed(List<int[]> rows, double score) {}

  /** Returns sets of rows, one array for each mode. It leaves any factors in x. */
  List<List<int[]>> rows(double[] entryEnergies, int[] ranks) {
    long[] sample = Shapes.withoutFirst(x.data().shape());
    long tried =
        (long) Math.max(KEPT, Math.min(MOST_TRIED, MOST_VALUES_READ / (double) modes.dataSize()));
    double[] largest = entryEnergies.clone();
    Arrays.sort(largest);
    double least = largest[(int) Math.max(0, largest.length - tried)];
    return IntStream.range(0, entryEnergies.length)
        .filter(entry -> entryEnergies[entry] >= least && entryEnergies[entry] > 0)
        .limit(tried)
        .mapToObj(entry -> grown(Shapes.indexOf(entry, sample), entryEnergies[entry], ranks))
        .sorted(Comparator.comparingDouble(Seed::score).reversed())
        .limit(KEPT)
        .map(Seed::rows)
        .toList();
  }

  /**
   * Takes, in each mode, the rows whose values follow the entry's most closely over the samples.
   */
  private Seed grown(long[] entry, double energy, int[] ranks) {
    List<Matrix> units =
        IntStream.range(0, ranks.length)
            .mapToObj(i -> Rows.mask(new int[] {(int) entry[i]}, modes.size(i), 1))
            .toList();
    x.setAll(units);
    List<int[]> rows = new ArrayList<>();
    double score = 0;
    for (int i = 0; i < ranks.length; i++) {
      double[] squares =
          x.gramTimes(modes.axis(i), units.get(i))
              .map(product -> product * product / (energy * noise.variance()))
              .values();
      int[] best =
          Arrays.copyOf(Vectors.descendingOrder(squares), Math.min(modes.size(i), 2 + ranks[i]));
      rows.add(best);
      score += Arrays.stream(best).skip(1).mapToDouble(row -> squares[row]).sum();
    }
    return new Seed(rows, score + energy / noise.variance());
  }
}
