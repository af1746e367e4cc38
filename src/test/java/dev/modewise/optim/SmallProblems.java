package dev.modewise.optim;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Random;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** Objectives whose optima are known. */
final class SmallProblems {
  static final int SIZE = 7;

  private SmallProblems() {}

  /** A symmetric matrix with eigenvalues 1, 2, ..., SIZE, over SIZE. */
  static Matrix symmetric(long seed) {
    Matrix basis = Lapack.polar(Matrix.gaussian(SIZE, SIZE, new Random(seed)));
    return basis
        .scaleColumns(
            IntStream.rangeClosed(1, SIZE).mapToDouble(value -> value / (double) SIZE).toArray())
        .times(basis.transpose());
  }

  /** Minus the trace of X^T A X for block 0. */
  static Objective trace(Matrix a, int columns) {
    Function<double[][], double[]> pull = x -> a.times(new Matrix(SIZE, columns, x[0])).values();
    return noisy(
        Objective.of(
            x -> -Vectors.dot(x[0], pull.apply(x)),
            (x, block) -> Vectors.scaled(-2, pull.apply(x))));
  }

  /** Half the squared distance of each block from a target. */
  static Objective nearness(double[]... targets) {
    return noisy(
        Objective.of(
            x ->
                IntStream.range(0, x.length)
                    .mapToDouble(i -> Math.pow(Vectors.distance(x[i], targets[i]), 2) / 2)
                    .sum(),
            (x, block) -> Vectors.plus(x[block], -1, targets[block])));
  }

  /** Adds noise of the size that a batch of unit variance would have. */
  static SampledObjective noisy(Objective exact) {
    return new SampledObjective() {
      @Override
      public double value(double[][] x) {
        return exact.value(x);
      }

      @Override
      public double[] gradient(double[][] x, int block) {
        return exact.gradient(x, block);
      }

      @Override
      public double sampleValue(double[][] x, int batch, RandomGenerator random) {
        return exact.value(x);
      }

      @Override
      public double[] sampleGradient(double[][] x, int block, int batch, RandomGenerator random) {
        return Arrays.stream(exact.gradient(x, block))
            .map(value -> value + random.nextGaussian() / Math.sqrt(batch))
            .toArray();
      }
    };
  }
}
