package dev.modewise.internal.tucker;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Notices a component that does nothing but describe one wild value. Least squares fits such a
 * value exactly, so the residuals do not show it.
 */
final class Outliers {
  /** A column points at one row if that holds this share of its squared length. */
  private static final double ONE_ROW = 0.8;

  /** Tucker has no other samples to compare with, so it asks for more. */
  private static final double ONE_ROW_OF_TUCKER = 0.97;

  /**
   * Of the largest core entry's norm. Below it, a lone value may be all that the cores' cutoff has
   * left.
   */
  private static final double NOTABLE = 0.25;

  private static final double DEVIATIONS = 5;
  private static final int FEWEST_SAMPLES = 5;

  private Outliers() {}

  static List<String> warningsOf(OrthonormalModel model) {
    Tensor cores = model.core();
    if (!model.method().hasSamples()) {
      return cores == null ? List.of() : warningsOfTucker(model, cores);
    }
    List<int[]> rows = model.matrices().stream().map(factor -> soleRows(factor, ONE_ROW)).toList();
    if (cores == null
        || cores.size(0) < FEWEST_SAMPLES
        || rows.stream().anyMatch(mode -> Arrays.stream(mode).allMatch(row -> row < 0))) {
      return List.of();
    }
    long[] ranks = Shapes.withoutFirst(cores.shape());
    int length = Shapes.arrayLength(Shapes.size(ranks));
    double[] norms = new double[length];
    double[] peaks = new double[length];
    long[] samples = new long[length];
    for (long sample = 0; sample < cores.size(0); sample++) {
      double[] core = ValueReader.read(Tensors.storage(cores), sample * length, length);
      for (int i = 0; i < length; i++) {
        norms[i] = Math.hypot(norms[i], core[i]);
        if (Math.abs(core[i]) > peaks[i]) {
          peaks[i] = Math.abs(core[i]);
          samples[i] = sample;
        }
      }
    }
    // The peak must outweigh all other samples together, and stand far above their typical size.
    double excess = Math.max(1, DEVIATIONS * DEVIATIONS / (double) (cores.size(0) - 1));
    double least = NOTABLE * Vectors.largestSize(norms);
    for (int entry : Vectors.descendingOrder(peaks)) {
      long[] columns = Shapes.indexOf(entry, ranks);
      int[] place =
          IntStream.range(0, ranks.length)
              .map(mode -> rows.get(mode)[(int) columns[mode]])
              .toArray();
      if (peaks[entry] > least
          && peaks[entry] > norms[entry] * Math.sqrt(excess / (1 + excess))
          && Arrays.stream(place).allMatch(row -> row >= 0)) {
        return warningOf(Arrays.toString(place) + " of sample " + samples[entry]);
      }
    }
    return List.of();
  }

  /** Looks at the core entries at which every mode's column points at one row. */
  private static List<String> warningsOfTucker(OrthonormalModel model, Tensor core) {
    int[][] rows = new int[core.order()][0];
    for (int i = 0; i < model.axes().length; i++) {
      rows[model.axes()[i]] = soleRows(Matrix.of(model.factors().get(i)), ONE_ROW_OF_TUCKER);
    }
    if (Arrays.stream(rows).anyMatch(mode -> Arrays.stream(mode).allMatch(row -> row < 0))) {
      return List.of();
    }
    double[] values = core.toArray();
    double least = NOTABLE * Vectors.largestSize(values);
    for (int entry = 0; entry < values.length; entry++) {
      if (Math.abs(values[entry]) > least) {
        long[] columns = Shapes.indexOf(entry, core.shape());
        int[] place =
            IntStream.range(0, rows.length).map(axis -> rows[axis][(int) columns[axis]]).toArray();
        if (Arrays.stream(place).allMatch(row -> row >= 0)) {
          return warningOf(Arrays.toString(place));
        }
      }
    }
    return List.of();
  }

  private static List<String> warningOf(String place) {
    return List.of(
        "A component describes only the value at "
            + place
            + ", which may be an outlier. If so, use --loss robust (withLoss), or mark it as missing.");
  }

  /** Returns the row that each column points at, or -1. */
  private static int[] soleRows(Matrix factor, double share) {
    return IntStream.range(0, factor.columns())
        .mapToObj(factor::column)
        .mapToInt(
            column ->
                IntStream.range(0, column.length)
                    .filter(row -> column[row] * column[row] > share)
                    .findFirst()
                    .orElse(-1))
        .toArray();
  }
}
