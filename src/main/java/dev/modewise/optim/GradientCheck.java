package dev.modewise.optim;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import java.util.Arrays;
import java.util.Optional;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Compares an objective's gradient with its values. */
final class GradientCheck {
  private static final int DIRECTIONS = 5;

  /** Large values call for a long step and sharp bends for a short one, so the best is sought. */
  private static final double[] CENTRAL_STEPS = {1e-5, 1e-4, 1e-6, 1e-3, 1e-7, 1e-2, 1e-1, 1e-8};

  /** A stiff block hides a fault in a soft one, so they are checked singly, if there are few. */
  private static final int MOST_SINGLE_CHECKS = 10;

  /**
   * With a power of 2, the rounding of binary values would often shrink in step, as a fault does.
   */
  private static final double SHORTENING = 3.87;

  private GradientCheck() {}

  /** Returns one block's figure for {@link Problem#checkGradient}. */
  static double discrepancy(Problem problem, double[][] x, int block, Random random) {
    Block part = problem.blocks.get(block);
    double[] point = x[block];
    double[] gradient = problem.objective.gradient(x, block).clone();
    if (gradient.length != point.length) {
      return Double.POSITIVE_INFINITY;
    }
    UnaryOperator<double[]> intoSet = part.set == null ? target -> target : part.set::project;
    // A draw says nothing of the variables' units, but a set does.
    double size = Vectors.norm(point);
    double unit =
        (part.set != null && size > 0 ? size : Math.max(1, size)) / Math.sqrt(point.length);
    double[][] near = x.clone();
    double worst = 0;
    for (int trial = 0; trial < DIRECTIONS; trial++) {
      double[] draw = Matrix.gaussian(point.length, 1, random).values();
      double[] direction =
          part.manifold instanceof PositiveDefinite cone ? cone.tangent(point, draw) : draw;
      double best = Double.POSITIVE_INFINITY;
      for (int k = 0; k < CENTRAL_STEPS.length && best > 1e-8; k++) {
        Interrupts.check();
        double[] ahead = intoSet.apply(Vectors.plus(point, CENTRAL_STEPS[k] * unit, direction));
        double[] behind = intoSet.apply(Vectors.plus(point, -CENTRAL_STEPS[k] * unit, direction));
        near[block] = ahead;
        double rise = problem.objective.value(near);
        near[block] = behind;
        rise -= problem.objective.value(near);
        double[] step = Vectors.plus(ahead, -1, behind);
        double typical = Vectors.norm(gradient) * Vectors.norm(step) / Vectors.norm(direction);
        double error =
            Math.abs(rise - Vectors.dot(gradient, step))
                / Math.max(Math.max(typical, Math.abs(rise)), Double.MIN_NORMAL);
        best = error < best ? error : best;
      }
      worst = Math.max(worst, best);
    }
    return worst;
  }

  /**
   * Returns a warning if the gradient is plainly wrong at the current iterate. It asks only for
   * values, and only on the manifolds and in the sets.
   */
  static Optional<String> warning(
      Formulation form, Oracle oracle, Extents extents, double[][] gradients) {
    Optional<String> culprit;
    if (gradients.length <= MOST_SINGLE_CHECKS) {
      culprit =
          IntStream.range(0, gradients.length)
              .filter(
                  suspect -> disagrees(form, oracle, extents, gradients, block -> block == suspect))
              .mapToObj(block -> "The gradient of block " + block)
              .findFirst();
    } else {
      culprit =
          disagrees(form, oracle, extents, gradients, block -> true)
              ? Optional.of("The gradient")
              : Optional.empty();
    }
    return culprit.map(
        name ->
            name
                + " disagrees with the objective's values, so the result cannot be trusted. Test it with Problem.checkGradient; if the objective has a kink or an infinite slope, state that part as a Penalty.");
  }

  /**
   * As a step shrinks, the error in the slope that a right gradient foretells shrinks with it,
   * until rounding makes it grow. With a wrong gradient it levels off, and stays there.
   */
  private static boolean disagrees(
      Formulation form, Oracle oracle, Extents extents, double[][] gradients, IntPredicate moves) {
    Random random = new Random(0);
    double[][] directions = new double[gradients.length][];
    Arrays.setAll(
        directions,
        block -> Extents.jittered(extents.inChart(block, extents.spans(block)), 1, random));
    double value = oracle.value(form.blocks);
    double rounding = 1e-14 * Math.abs(value);
    for (int block = 0; block < gradients.length; block++) {
      rounding += 1e-14 * Vectors.norm(gradients[block]) * Vectors.norm(form.blocks[block]);
    }
    // An objective in float32 would lose shorter steps, but not from zero, which gives no scale.
    boolean atZero = Arrays.stream(form.blocks).allMatch(x -> Vectors.largestSize(x) == 0);
    double lastError = Double.NaN;
    double level = Double.NaN;
    double clearestMiss = Double.NaN;
    int alike = 0;
    int below = 0;
    for (double share = 0.1;
        share > (Double.isNaN(level) && !atZero ? 5e-8 : 1e-13);
        share /= SHORTENING) {
      double[][] near = form.blocks.clone();
      double foretold = 0;
      for (int block = 0; block < near.length; block++) {
        if (moves.test(block)) {
          near[block] = extents.displaced(block, Vectors.scaled(share, directions[block]));
          foretold +=
              Vectors.dot(gradients[block], Vectors.plus(near[block], -1, form.blocks[block]));
        }
      }
      double rise = oracle.valueOrNan(near) - value;
      double miss = Math.abs(rise - foretold);
      if (rise == 0 || miss <= rounding) {
        break;
      }
      double error = (rise - foretold) / share;
      boolean notable = miss > 1e-3 * Math.abs(foretold);
      alike = notable && Math.abs(error - lastError) < 0.1 * Math.abs(error) ? alike + 1 : 0;
      clearestMiss = alike >= 2 && Double.isNaN(level) ? miss : clearestMiss;
      level = alike >= 2 ? error : level;
      below = Math.abs(error) < Math.abs(level) / 4 ? below + 1 : 0;
      // A level that ends was a sharp bend, but a true one may still lie beneath it.
      level = below < 2 ? level : Double.NaN;
      // If a shorter step misses by more, the level was a coincidence in the values' noise.
      level = miss > clearestMiss ? Double.NaN : level;
      lastError = error;
    }
    return !Double.isNaN(level);
  }
}
