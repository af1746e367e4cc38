package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import java.util.Arrays;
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
              + " is NaN or infinite, so the result is no solution. Check the objective and the start. If the iterates of a proven algorithm grew, raise the Lipschitz constant.");
    }
  }

  private final Objective objective;
  private final int batchSize;

  /** A stream for each block, so that threads do not change the draws. */
  private final SplittableRandom[] streams;

  private double[][] lastPoint = {};
  private double[][] lastGradients = {};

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

  /** Returns the value at a trial point, or NaN if the point is no good. */
  double valueOrNan(double[][] x) {
    try {
      return Arrays.stream(x).allMatch(Vectors::allFinite) ? value(x) : Double.NaN;
    } catch (NotFinite outsideTheDomain) {
      return Double.NaN;
    }
  }

  /** Returns every block's gradient. It remembers the last answer, which nobody may change. */
  double[][] gradients(double[][] x) {
    if (!Arrays.deepEquals(x, lastPoint)) {
      if (!Arrays.stream(x).allMatch(Vectors::allFinite)) {
        throw new NotFinite("The step of a block");
      }
      lastGradients =
          IntStream.range(0, x.length)
              .mapToObj(block -> gradient(x, block))
              .toArray(double[][]::new);
      lastPoint = Arrays.stream(x).map(double[]::clone).toArray(double[][]::new);
    }
    return lastGradients;
  }
}
