package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import java.util.Arrays;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** The user's objective, exact or sampled, with its answers checked. */
final class Oracle {
  /** Ends a run whose numbers have stopped being finite. */
  static final class NotFinite extends RuntimeException {
    private static final long serialVersionUID = 1L;

    NotFinite(String what) {
      super(
          what
              + " is NaN or infinite, so the result is no solution. Check the objective, or raise the Lipschitz constant if the iterates grew.");
    }
  }

  private static final int PROBES = 3;
  private static final int POWER_STEPS = 20;
  private static final double SAFETY = 1.5;

  private final Objective objective;
  private final int batchSize;

  /** A stream for each block, so that threads do not change the draws. */
  private final SplittableRandom[] streams;

  Oracle(Objective objective, int blocks, int batchSize, long seed) {
    this.objective = objective;
    this.batchSize = batchSize;
    streams =
        new SplittableRandom(seed)
            .splits(batchSize > 0 ? blocks : 0)
            .map(SplittableRandom.class::cast)
            .toArray(SplittableRandom[]::new);
  }

  boolean isAffineInEachBlock() {
    return objective.isAffineInEachBlock();
  }

  double value(double[][] x) {
    Interrupts.check();
    double value =
        batchSize > 0
            ? ((SampledObjective) objective).sampleValue(x, batchSize, streams[0])
            : objective.value(x);
    if (!Double.isFinite(value)) {
      throw new NotFinite("The objective's value");
    }
    return value;
  }

  double[] gradient(double[][] x, int block) {
    Interrupts.check();
    double[] gradient =
        batchSize > 0
            ? ((SampledObjective) objective).sampleGradient(x, block, batchSize, streams[block])
            : objective.gradient(x, block);
    if (gradient.length != x[block].length) {
      throw new InvalidInputException(
          "The gradient of block "
              + block
              + " has "
              + gradient.length
              + " entries, but the block has "
              + x[block].length
              + "; correct the objective.");
    }
    if (!Vectors.allFinite(gradient)) {
      throw new NotFinite("The objective's gradient for block " + block);
    }
    return gradient.clone();
  }

  /**
   * Estimates the gradient's Lipschitz constant by power iteration on its differences, at the start
   * and at random points.
   */
  double estimateLipschitz(Problem problem, double[][] start, Random random) {
    double estimate = 0;
    double slope = 0;
    for (int probe = 0; probe < PROBES; probe++) {
      double[][] x = probe == 0 ? start : problem.randomPoint(random);
      double[] gradient = wholeGradient(x);
      double size =
          Math.max(1, Vectors.norm(Arrays.stream(x).flatMapToDouble(Arrays::stream).toArray()));
      double[] direction = Matrix.gaussian(gradient.length, 1, random).values();
      slope = Math.max(slope, Vectors.norm(gradient) / size);
      for (int step = 0; step < POWER_STEPS && Vectors.norm(direction) > 0; step++) {
        direction =
            Vectors.plus(
                wholeGradient(moved(x, 1e-6 * size / Vectors.norm(direction), direction)),
                -1,
                gradient);
        estimate = Math.max(estimate, Vectors.norm(direction) / (1e-6 * size));
      }
    }
    // Any constant bounds an affine f; its slope at least gives the steps a scale.
    return estimate > 1e-6 * slope ? SAFETY * estimate : slope > 0 ? slope : 1;
  }

  private double[] wholeGradient(double[][] x) {
    return IntStream.range(0, x.length)
        .mapToObj(block -> gradient(x, block))
        .flatMapToDouble(Arrays::stream)
        .toArray();
  }

  private static double[][] moved(double[][] x, double length, double[] direction) {
    double[][] result = new double[x.length][];
    for (int block = 0, at = 0; block < x.length; at += x[block++].length) {
      result[block] =
          Vectors.plus(x[block], length, Arrays.copyOfRange(direction, at, at + x[block].length));
    }
    return result;
  }
}
