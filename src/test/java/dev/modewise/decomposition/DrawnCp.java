package dev.modewise.decomposition;

import dev.modewise.Fixtures;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;

/** A CP problem that was drawn at random, and the estimator that a user would give it. */
record DrawnCp(PlantedCp planted, Cp cp, String description) {
  private enum Likeness {
    NONE,
    COLLINEAR_IN_ONE_MODE,
    COLLINEAR_IN_ALL_MODES,
    PROPORTIONAL
  }

  private enum Gaps {
    NONE,
    AT_RANDOM,
    FIBRES,
    CORNER,
    TRIANGLE
  }

  /** Distinct components of similar weight, well above the noise, with at most scattered gaps. */
  static DrawnCp wellPosed(long seed) {
    Random random = PlantedCp.random(seed);
    return draw(
        random,
        Likeness.NONE,
        oneOf(random, 1.0, 2.0, 3.0),
        oneOf(random, 0.0, 0.01, 0.05, 0.1),
        oneOf(random, Gaps.NONE, Gaps.AT_RANDOM),
        random.nextDouble(0.05, 0.4));
  }

  /** Any mixture of the things that make CP hard, or leave it without an answer. */
  static DrawnCp hard(long seed) {
    Random random = PlantedCp.random(seed);
    return draw(
        random,
        random.nextInt(4) == 0 ? Likeness.NONE : oneOf(random, Likeness.values()),
        oneOf(random, 1.0, 3.0, 10.0, 100.0, 1000.0),
        oneOf(random, 0.0, 0.001, 0.01, 0.05, 0.2),
        random.nextInt(5) == 0 ? Gaps.NONE : oneOf(random, Gaps.values()),
        random.nextDouble(0.1, 0.8));
  }

  @SafeVarargs
  private static <T> T oneOf(Random random, T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private static DrawnCp draw(
      Random random, Likeness likeness, double spread, double noise, Gaps gaps, double missing) {
    long[] shape =
        (random.nextInt(3) == 0 ? random.longs(4, 6, 12) : random.longs(3, 8, 26)).toArray();
    int rank = random.nextInt(2, 6);
    int power = random.nextInt(3);
    DoubleSupplier loading =
        power == 0 ? random::nextGaussian : () -> Math.pow(random.nextDouble(), power);
    boolean nonNegative = power > 0 && random.nextBoolean();
    List<Matrix> truth = new ArrayList<>(PlantedCp.factors(loading, rank, shape));
    int chosen = random.nextInt(shape.length);
    double own = likeness == Likeness.PROPORTIONAL ? 0 : random.nextDouble(0.1, 0.5);
    for (int mode = 0; mode < shape.length; mode++) {
      if (likeness == Likeness.COLLINEAR_IN_ALL_MODES
          || (likeness != Likeness.NONE && mode == chosen)) {
        leanOnFirstColumn(truth.get(mode), likeness == Likeness.PROPORTIONAL ? 2 : rank, own);
      }
    }
    truth.replaceAll(Matrix::withUnitColumns);
    double unit = Math.pow(10, random.nextInt(-6, 7));
    truth.set(
        0,
        truth
            .get(0)
            .scaleColumns(
                IntStream.range(0, rank)
                    .mapToDouble(j -> unit * Math.pow(spread, -j / (rank - 1.0)))
                    .toArray()));
    Cp cp = Cp.ofRank(rank).withExecution(Fixtures.CPU.withThreads(1));
    cp = nonNegative ? cp.withNonNegativeFactors() : cp;
    return new DrawnCp(
        withGaps(PlantedCp.of(truth).withNoise(noise, random), gaps, missing, random),
        gaps == Gaps.NONE ? cp : cp.withMissingImputed(),
        "%s, rank %d, power %d, non-negative %b, %s (mode %d, %.2f), spread %s, noise %s, gaps %s (%.2f)"
            .formatted(
                Shapes.format(shape),
                rank,
                power,
                nonNegative,
                likeness,
                chosen,
                own,
                spread,
                noise,
                gaps,
                missing));
  }

  private static void leanOnFirstColumn(Matrix factor, int columns, double own) {
    for (int row = 0; row < factor.rows(); row++) {
      for (int j = 1; j < columns; j++) {
        factor.set(row, j, own * factor.get(row, j) + (1 - own) * factor.get(row, 0));
      }
    }
  }

  /** Gaps in blocks lie in two neighbouring modes, and run through all the others. */
  private static PlantedCp withGaps(PlantedCp whole, Gaps gaps, double share, Random random) {
    long[] shape = whole.data().shape();
    int first = random.nextInt(shape.length - 1);
    Matrix draws =
        new Matrix((int) shape[first], (int) shape[first + 1]).map(zero -> random.nextDouble());
    return whole.withGaps(
        index -> {
          double down = (index[first] + 0.5) / (double) shape[first];
          double across = (index[first + 1] + 0.5) / (double) shape[first + 1];
          return switch (gaps) {
            case NONE -> false;
            case AT_RANDOM -> random.nextDouble() < share;
            case FIBRES -> draws.get((int) index[first], (int) index[first + 1]) < 0.75 * share;
            case CORNER -> down < share && across < share;
            case TRIANGLE -> down + across < 0.2 + share;
          };
        });
  }

  CpModel fit() {
    return cp.fit(planted.data());
  }
}
