package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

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
    if (objective instanceof Nd4jObjective matrices) {
      matrices.requireShapesOf(this.blocks);
    }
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
   * random point of the manifolds. It asks for no value outside the sets. Leave out of the value
   * any constant that dwarfs its changes, as the constant's rounding would count against the
   * gradient.
   *
   * @return for each block, the largest discrepancy relative to the gradient's size: about 1e-8 for
   *     a right gradient, and above 1e-4 for a wrong one
   */
  public double[] checkGradient(long seed) {
    Random random = new Random(seed);
    double[][] x = randomPoint(random, true);
    return IntStream.range(0, x.length)
        .mapToDouble(block -> GradientCheck.discrepancy(this, x, block, random))
        .toArray();
  }

  double[][] randomPoint(Random random, boolean interior) {
    return blocks.stream()
        .map(block -> block.randomPoint(random, interior))
        .toArray(double[][]::new);
  }
}
