package dev.modewise.optim;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Random;

/**
 * Estimates the Lipschitz constant of f's gradient near a point, by power iteration on the
 * gradient's differences. It asks for no gradient outside the blocks' sets.
 */
final class Curvature {
  private static final int RANDOM_POINTS = 2;
  private static final int FIRST_STEPS = 20;
  private static final int LATER_STEPS = 4;
  private static final double SAFETY = 1.5;

  /** The length of a difference, as a share of the point's. */
  private static final double STEP = 1e-6;

  /** A place that curves this many times as much as the start is taken to be beside a pole. */
  private static final double POLE = 1e4;

  private final Problem problem;
  private final Formulation form;
  private final Oracle oracle;
  private final Random random;

  /** The direction of the highest curvature when last seen, from which the next search starts. */
  private double[] steepest = new double[0];

  private record Reading(double curvature, double slope) {
    /** Any constant bounds an affine f; its slope at least gives the steps a scale. */
    double constant() {
      return curvature > 1e-6 * slope ? SAFETY * curvature : slope > 0 ? slope : 1;
    }
  }

  Curvature(Problem problem, Formulation form, Oracle oracle, long seed) {
    this.problem = problem;
    this.form = form;
    this.oracle = oracle;
    random = new Random(seed + 1);
  }

  /** Returns the estimate at the current iterate. */
  double here() {
    return at(form.blocks, Vectors.norm(steepest) > 0).constant();
  }

  /**
   * Returns the largest estimate here and at random points, as the theorems ask for a global one.
   */
  double everywhere() {
    Reading most = at(offTheFaces(form.blocks), false);
    boolean bounded = problem.blocks.stream().anyMatch(block -> block.set != null);
    for (int probe = 0; probe < RANDOM_POINTS; probe++) {
      try {
        Reading other = at(offTheFaces(problem.randomPoint(random, false)), false);
        // A set often keeps a block from a pole, whose curvature would halt the steps everywhere.
        if (!bounded || other.constant() < POLE * most.constant()) {
          most =
              new Reading(
                  Math.max(most.curvature, other.curvature), Math.max(most.slope, other.slope));
        }
      } catch (Oracle.NotFinite outsideTheDomain) {
        // The iterates need never come near a place where the objective fails.
      }
    }
    return most.constant();
  }

  /** Leaves room in each box for differences in every direction. */
  private double[][] offTheFaces(double[][] x) {
    double room = STEP * Math.max(1, Vectors.norm(joined(x)));
    double[][] result = x.clone();
    for (int block = 0; block < x.length; block++) {
      if (form.originals.get(block).domain().set() instanceof Box box
          && box.upper() - box.lower() > 2 * room) {
        result[block] = new Box(box.lower() + room, box.upper() - room).project(x[block]);
      }
    }
    return result;
  }

  private Reading at(double[][] x, boolean resume) {
    double[] gradient = joined(oracle.gradients(x));
    double size = Math.max(1, Vectors.norm(joined(x)));
    double[] direction = resume ? steepest : Matrix.gaussian(gradient.length, 1, random).values();
    double curvature = 0;
    for (int step = 0;
        step < (resume ? LATER_STEPS : FIRST_STEPS) && Vectors.norm(direction) > 0;
        step++) {
      double length = STEP * size / Vectors.norm(direction);
      double[][] near = moved(x, length, direction);
      double[][] allowed = intoSets(near);
      double distance = STEP * size;
      if (!Arrays.deepEquals(near, allowed)) {
        // A set that blocks a direction may well leave its opposite open.
        double[][] opposite = intoSets(moved(x, -length, direction));
        double ahead = Vectors.distance(joined(allowed), joined(x));
        double behind = Vectors.distance(joined(opposite), joined(x));
        allowed = ahead >= behind ? allowed : opposite;
        distance = Math.max(Math.max(ahead, behind), 1e-12 * size);
      }
      direction = Vectors.plus(joined(oracle.gradients(allowed)), -1, gradient);
      curvature = Math.max(curvature, Vectors.norm(direction) / distance);
    }
    steepest = direction;
    return new Reading(curvature, Vectors.norm(gradient) / size);
  }

  private double[][] intoSets(double[][] near) {
    double[][] result = new double[near.length][];
    for (int block = 0; block < near.length; block++) {
      Domain domain = form.originals.get(block).domain();
      result[block] =
          domain.set() != null
              ? domain.set().project(near[block])
              : domain.manifold() instanceof PositiveDefinite cone
                  ? cone.project(near[block])
                  : near[block];
    }
    return result;
  }

  static double[] joined(double[][] blocks) {
    return blocks.length == 1
        ? blocks[0]
        : Arrays.stream(blocks).flatMapToDouble(Arrays::stream).toArray();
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
