package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The chart of a domain whose only edges are bounds on single entries: a box, a simplex, or a
 * non-negative sphere. An ℓ1 penalty counts too, because it is linear as long as no entry passes
 * zero (Andrew and Gao, "Scalable Training of L1-Regularized Log-Linear Models").
 */
final class FaceChart extends Chart {
  private final double[] slope;
  private final double[] gradient;

  /** How far each entry can go before it meets a bound, or the kink of its penalty. */
  private final double[] lower;

  private final double[] upper;

  static boolean suits(Domain domain) {
    return domain.isEntrywise()
        || !domain.isFlat()
        || (domain.set() instanceof Simplex && domain.penalty() == null);
  }

  FaceChart(Domain domain, double[] point, double[] euclideanSlope) {
    super(domain, point);
    slope = domain.manifold().tangent(point, euclideanSlope);
    gradient = new double[point.length];
    lower = new double[point.length];
    upper = new double[point.length];
    Box box =
        domain.set() instanceof Box own
            ? own
            : new Box(isSimplex() ? 0 : Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
    IntToDoubleFunction weights = requireNonNull(Penalties.l1Weights(domain.penalty()));
    double level = isSimplex() ? simplexLevel() : 0;
    for (int i = 0; i < point.length; i++) {
      double weight = weights.applyAsDouble(i);
      double upward = slope[i] - level + (point[i] >= 0 ? weight : -weight);
      double downward = slope[i] - level + (point[i] > 0 ? weight : -weight);
      boolean rises = upward < 0 && point[i] < box.upper();
      boolean falls = downward > 0 && point[i] > box.lower();
      gradient[i] = rises || !Double.isFinite(upward) ? upward : falls ? downward : 0;
      lower[i] =
          weight > 0 && (point[i] > 0 || (point[i] == 0 && !falls))
              ? Math.max(0, box.lower())
              : box.lower();
      upper[i] =
          weight > 0 && (point[i] < 0 || (point[i] == 0 && !rises))
              ? Math.min(0, box.upper())
              : box.upper();
    }
  }

  private boolean isSimplex() {
    return domain.set() instanceof Simplex;
  }

  /** Returns the mean slope of the entries that are positive, or would gain by becoming so. */
  private double simplexLevel() {
    double total =
        IntStream.range(0, point.length).filter(i -> point[i] > 0).mapToDouble(i -> slope[i]).sum();
    double[] atZero =
        IntStream.range(0, point.length)
            .filter(i -> point[i] <= 0)
            .mapToDouble(i -> slope[i])
            .sorted()
            .toArray();
    int count = point.length - atZero.length;
    for (int i = 0; i < atZero.length && atZero[i] < total / count; i++) {
      total += atZero[i];
      count++;
    }
    return total / count;
  }

  @Override
  double[] gradient() {
    return gradient;
  }

  @Override
  double[] gradientChangeFrom(Chart earlier) {
    return Vectors.plus(slope, -1, ((FaceChart) earlier).slope);
  }

  @Override
  double[] tangent(double[] vector) {
    return domain.manifold().tangent(point, vector);
  }

  @Override
  double[] weighted(double[] weights, double[] vector) {
    double[] result = super.weighted(weights, vector);
    double total = isSimplex() ? Vectors.sum(weights, weights.length) : 0;
    if (total > 0) {
      Vectors.add(result, -Vectors.sum(result, result.length) / total, weights);
    }
    return result;
  }

  @Override
  boolean hold(double[] direction, boolean[] held, int offset) {
    boolean added = false;
    for (int i = 0; i < point.length; i++) {
      boolean blocked =
          (point[i] <= lower[i] && (gradient[i] >= 0 || direction[i] < 0))
              || (point[i] >= upper[i] && (gradient[i] <= 0 || direction[i] > 0));
      added |= blocked && !held[offset + i];
      held[offset + i] |= blocked;
    }
    return added;
  }

  @Override
  double distanceToBound(double[] direction) {
    double nearest = Double.POSITIVE_INFINITY;
    for (int i = 0; i < point.length; i++) {
      double distance = ((direction[i] < 0 ? lower[i] : upper[i]) - point[i]) / direction[i];
      nearest = distance > 0 ? Math.min(nearest, distance) : nearest;
    }
    // The excess makes sure that rounding does not leave the entry just short of its bound.
    return nearest * (1 + 1e-14);
  }

  @Override
  double[] moved(double[] step, double inverseCurvature) {
    double[] target = Vectors.plus(point, 1, step);
    if (domain.set() instanceof Simplex simplex) {
      // Projecting would let rounding lift the zeros.
      Arrays.setAll(target, i -> Math.max(0, target[i]));
      return Vectors.scaled(simplex.sum() / Arrays.stream(target).sum(), target);
    }
    Arrays.setAll(target, i -> Math.max(lower[i], Math.min(upper[i], target[i])));
    return domain.isFlat() ? target : domain.intoSet(target);
  }
}
