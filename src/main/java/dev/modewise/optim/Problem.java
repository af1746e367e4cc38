package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Minimise f(x) + Σ r<sub>i</sub>(x<sub>i</sub>) subject to Σ A<sub>i</sub> x<sub>i</sub> = b, with
 * each x<sub>i</sub> on its manifold and in its set. Immutable.
 */
public final class Problem {
  final Objective objective;
  final List<Block> blocks;
  final double @Nullable [] rightHandSide;

  private Problem(Objective objective, List<Block> blocks, double @Nullable [] rightHandSide) {
    Checks.require(!blocks.isEmpty(), "A problem needs at least one block.");
    this.objective = requireNonNull(objective);
    this.blocks = List.copyOf(blocks);
    this.rightHandSide = rightHandSide;
  }

  /** Returns a problem whose right-hand side, if any block is coupled, is zero. */
  public static Problem of(Objective objective, Block... blocks) {
    return of(objective, List.of(blocks));
  }

  /** As {@link #of(Objective, Block...)}. */
  public static Problem of(Objective objective, List<Block> blocks) {
    return new Problem(objective, blocks, null);
  }

  /** Returns a copy with this b. */
  public Problem withRightHandSide(double... b) {
    Checks.require(Vectors.allFinite(b), "The right-hand side is not finite; correct it.");
    return new Problem(objective, blocks, b.clone());
  }

  /**
   * Checks the gradient against central differences of the value, along random directions at a
   * random point of the manifolds.
   *
   * @return for each block, the largest discrepancy relative to the gradient's size: about 1e-8 for
   *     a right gradient, and above 1e-4 for a wrong one
   */
  public double[] checkGradient(long seed) {
    Random random = new Random(seed);
    double[][] x = randomPoint(random);
    return IntStream.range(0, x.length)
        .mapToDouble(block -> discrepancy(x, block, random))
        .toArray();
  }

  double[][] randomPoint(Random random) {
    return blocks.stream()
        .map(
            block -> {
              double[] point =
                  block.manifold.project(
                      Matrix.gaussian(block.manifold.size(), 1, random).values());
              return block.set == null ? point : block.set.project(point);
            })
        .toArray(double[][]::new);
  }

  private double discrepancy(double[][] x, int block, Random random) {
    double[] point = x[block];
    double[] gradient = objective.gradient(x, block).clone();
    if (gradient.length != point.length) {
      return Double.POSITIVE_INFINITY;
    }
    double step = 1e-5 * Math.max(1, Vectors.norm(point)) / Math.sqrt(point.length);
    double worst = 0;
    double size = Vectors.norm(gradient);
    for (int trial = 0; trial < 5; trial++) {
      double[] direction = Matrix.gaussian(point.length, 1, random).values();
      x[block] = Vectors.plus(point, step, direction);
      double ahead = objective.value(x);
      x[block] = Vectors.plus(point, -step, direction);
      double slope = (ahead - objective.value(x)) / (2 * step);
      worst = Math.max(worst, Math.abs(slope - Vectors.dot(gradient, direction)));
      size = Math.max(size, Math.abs(slope));
    }
    x[block] = point;
    return Double.isNaN(worst)
        ? Double.POSITIVE_INFINITY
        : worst / Math.max(size, Double.MIN_NORMAL);
  }
}
