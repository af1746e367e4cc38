package dev.modewise.internal.tucker;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** A Tucker or MPCA problem with a known truth, drawn from a seed. */
public final class DrawnTucker {
  /** A fit is wrong if a fitted direction lies this far outside the true span, as a sine. */
  private static final double WRONG_ANGLE = 0.4;

  /** Or if its values in the gaps are off by this share of the data's size. */
  private static final double WRONG_GAPS = 0.25;

  private enum Columns {
    GAUSSIAN,
    POSITIVE,
    COLLINEAR,
    PROPORTIONAL,
    PEAKS
  }

  private enum Gaps {
    NONE,
    RANDOM,
    CORNER,
    FIBRES,
    SCARCE,
    STARVED_SLICE,
    BAND,
    APART,
    BARELY_LINKED
  }

  private final SplittableRandom random;
  private final boolean samples;
  private final long[] shape;
  private final int[] ranks;
  private final List<Matrix> factors = new ArrayList<>();
  private final double[] clean;
  private final double[] data;
  private final String description;

  /** A well-posed problem has distinct components, little noise, and gaps that leave enough. */
  public DrawnTucker(long seed, boolean wellPosed) {
    random = new SplittableRandom(seed);
    samples = random.nextInt(3) == 0;
    int order = random.nextInt(3) == 0 ? 4 : 3;
    shape = random.longs(order, order == 3 ? 12 : 8, order == 3 ? 29 : 14).toArray();
    ranks = random.ints(samples ? order - 1 : order, 2, order == 3 ? 5 : 4).toArray();
    if (!samples && order == 3 && Arrays.stream(ranks).sum() == 8) {
      // The core of ranks (4, 2, 2) is a square matrix in one mode, and often nearly singular.
      Arrays.setAll(ranks, i -> Math.min(3, ranks[i]));
    }
    double fading = wellPosed ? pick(1, 0.7) : pick(1, 1, 0.5, 0.2, 0.05);
    double noise = wellPosed ? pick(0, 0.01, 0.05, 0.1) : pick(0, 0.01, 0.05, 0.2, 0.5);
    Columns columns = Columns.values()[random.nextInt(wellPosed ? 1 : 5)];
    Gaps gaps = Gaps.values()[random.nextInt(wellPosed ? 4 : 9)];
    double unit = pick(1, 1e-6, 1e5);
    clean = Vectors.scaled(unit, truth(fading, columns).toArray());
    double size = Vectors.norm(clean) / Math.sqrt(clean.length);
    Predicate<long[]> missing = pattern(gaps);
    data = new double[clean.length];
    long[] index = new long[order];
    for (int i = 0; i < data.length; i++, Shapes.advance(index, shape)) {
      data[i] = missing.test(index) ? Double.NaN : clean[i] + noise * size * random.nextGaussian();
    }
    description =
        List.of(
                seed,
                samples ? "mpca" : "tucker",
                Arrays.toString(shape),
                Arrays.toString(ranks),
                "fading " + fading,
                "noise " + noise,
                columns,
                gaps)
            .toString();
  }

  private double pick(double... values) {
    return values[random.nextInt(values.length)];
  }

  private Tensor truth(double fading, Columns kind) {
    int first = samples ? 1 : 0;
    long[] coreShape = shape.clone();
    Arrays.setAll(coreShape, axis -> axis < first ? shape[0] : ranks[axis - first]);
    Tensor tensor = Fixtures.gaussian(random.nextLong(), coreShape);
    int special = random.nextInt(ranks.length);
    for (int mode = 0; mode < ranks.length; mode++) {
      boolean inOneMode = kind == Columns.COLLINEAR || kind == Columns.PROPORTIONAL;
      Matrix factor =
          factor(
              (int) shape[first + mode],
              ranks[mode],
              inOneMode && mode != special ? Columns.GAUSSIAN : kind);
      factors.add(factor);
      double[] weights =
          IntStream.range(0, ranks[mode])
              .mapToDouble(j -> Math.pow(fading, j / (factor.columns() - 1.0)))
              .toArray();
      tensor =
          Fixtures.product(tensor, factor.withUnitColumns().scaleColumns(weights), first + mode);
    }
    return tensor;
  }

  private Matrix factor(int size, int rank, Columns kind) {
    Matrix factor = new Matrix(size, rank);
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < rank; j++) {
        double draw = random.nextGaussian();
        factor.set(
            i,
            j,
            switch (kind) {
              case GAUSSIAN -> draw;
              case POSITIVE -> Math.abs(draw);
              case COLLINEAR -> j == 0 ? draw : factor.get(i, 0) + 0.2 * draw;
              case PROPORTIONAL -> j == 1 ? 2 * factor.get(i, 0) : draw;
              case PEAKS -> Math.exp(-2 * Math.pow((i + 0.5) * rank / size - j - 0.5, 2));
            });
      }
    }
    return factor;
  }

  private Predicate<long[]> pattern(Gaps kind) {
    int a = random.nextInt(shape.length);
    int b = (a + 1 + random.nextInt(shape.length - 1)) % shape.length;
    double share = kind == Gaps.SCARCE ? pick(0.8, 0.9, 0.95) : pick(0.1, 0.3, 0.5);
    long overlap = random.nextInt(1, 4);
    double[] draws = random.doubles(shape[a] * shape[b]).toArray();
    double kept = overlap * 2.0 * (double) shape[a] / (double) Shapes.size(shape);
    return at -> {
      double x = (at[a] + 0.5) / (double) shape[a];
      double y = (at[b] + 0.5) / (double) shape[b];
      return switch (kind) {
        case NONE -> false;
        case RANDOM, SCARCE -> random.nextDouble() < share;
        case CORNER -> x < 0.4 && y < 0.4;
        case FIBRES -> draws[(int) (at[a] * shape[b] + at[b])] < share / 2;
        case STARVED_SLICE -> random.nextDouble() > (at[a] == 3 ? kept : 1 - share);
        case BAND -> y > x + 0.1 + share / 2;
        case APART -> (x < 0.5) != (y < 0.5);
        case BARELY_LINKED -> (x < 0.5) != (y < 0.5) && at[a] >= overlap;
      };
    };
  }

  public Model fit() {
    Estimator<?, ?> method = samples ? Mpca.ofRanks(ranks) : Tucker.ofRanks(ranks);
    return method
        .withMissingImputed()
        .withExecution(Fixtures.CPU.withThreads(1))
        .fit(Tensor.of(data, shape));
  }

  /** Returns the sine of the largest angle between a fitted direction and the true span. */
  public double angle(Model model) {
    double worst = 0;
    for (int mode = 0; mode < ranks.length; mode++) {
      Matrix fitted = Matrix.of(model.factors().get(mode));
      // A slice with no observed entry is left out of the model, and a warning says so.
      Matrix truth = factors.get(mode).scaleRows(observedRows(samples ? mode + 1 : mode));
      Lapack.Eigen eigen = Lapack.eigen(truth.times(truth.transpose()), ranks[mode]);
      int spanned = (int) Arrays.stream(eigen.values()).filter(value -> value > 1e-10).count();
      Matrix within = eigen.vectors().columnRange(0, spanned).transposeTimes(fitted);
      double[] cosines = Lapack.eigen(within.transposeTimes(within), ranks[mode]).values();
      worst = Math.max(worst, Math.sqrt(Math.max(0, 1 - cosines[ranks[mode] - 1])));
    }
    return worst;
  }

  /** Returns 1 for each slice along an axis in which anything is observed, and else 0. */
  private double[] observedRows(int axis) {
    double[] rows = new double[(int) shape[axis]];
    IntStream.range(0, data.length)
        .filter(i -> !Double.isNaN(data[i]))
        .forEach(i -> rows[(int) Shapes.indexOf(i, shape)[axis]] = 1);
    return rows;
  }

  /** Returns the root mean square error in the gaps, over the root mean square of the truth. */
  public double errorInGaps(Model model) {
    double[] fitted = model.reconstruct().toArray();
    double meanSquare =
        IntStream.range(0, data.length)
            .filter(i -> Double.isNaN(data[i]) && !Double.isNaN(fitted[i]))
            .mapToDouble(i -> Math.pow(fitted[i] - clean[i], 2))
            .average()
            .orElse(0);
    return Math.sqrt(meanSquare * clean.length) / Vectors.norm(clean);
  }

  public boolean isRight(Model model) {
    return angle(model) < WRONG_ANGLE && errorInGaps(model) < WRONG_GAPS;
  }

  /** Whether a warning casts doubt on the result; a note on what was left out does not. */
  public static boolean warns(Model model) {
    return model.warnings().stream()
        .anyMatch(warning -> warning.matches(".*(not determined|not unique|local optimum).*"));
  }

  @Override
  public String toString() {
    return description;
  }
}
