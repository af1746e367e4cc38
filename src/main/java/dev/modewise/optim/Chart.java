package dev.modewise.optim;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.function.UnaryOperator;

/**
 * A block's domain as it looks from one point: which directions are open, and where a step leads.
 * The methods are those of {@link dev.modewise.internal.descent.Position}, for one block.
 */
abstract class Chart {
  final Domain domain;
  final double[] point;

  Chart(Domain domain, double[] point) {
    this.domain = domain;
    this.point = point;
  }

  /** Returns the chart at a point where the smooth terms have this Euclidean gradient. */
  static Chart at(Domain domain, double[] point, double[] slope) {
    if (domain.manifold() instanceof PositiveDefinite cone) {
      return new Whitened(domain, cone, point, slope);
    }
    if (domain.isSmooth()) {
      Manifold manifold = domain.manifold();
      UnaryOperator<double[]> tangents =
          manifold instanceof FixedRank lowRank
              ? lowRank.tangentsAt(point)
              : vector -> manifold.tangent(point, vector);
      return new Surface(domain, point, slope, tangents);
    }
    if (domain.penalty() == null && domain.set() instanceof Ball ball) {
      double[] outward = Vectors.scaled(1 / ball.radius(), point);
      boolean pressed = Vectors.norm(outward) > 1 - 1e-13 && Vectors.dot(outward, slope) < 0;
      return new Surface(
          domain,
          point,
          slope,
          vector ->
              pressed ? Vectors.plus(vector, -Vectors.dot(outward, vector), outward) : vector);
    }
    return FaceChart.suits(domain)
        ? new FaceChart(domain, point, slope)
        : new Proximal(domain, point, slope);
  }

  /** Returns the shortest subgradient, which is zero exactly where the point is stationary. */
  abstract double[] gradient();

  /** Returns the point that a step leads to, which is not finite if there is none. */
  abstract double[] moved(double[] step, double inverseCurvature);

  /** Returns the step that was really taken, if this one was asked for and led to that point. */
  double[] stepTo(double[] reached, double[] asked) {
    return Vectors.plus(reached, -1, point);
  }

  double[] gradientChangeFrom(Chart earlier) {
    return tangent(Vectors.plus(gradient(), -1, earlier.gradient()));
  }

  double[] tangent(double[] vector) {
    return vector;
  }

  double[] weighted(double[] weights, double[] vector) {
    double[] result = tangent(vector).clone();
    boolean even = true;
    for (int i = 0; i < result.length; i++) {
      result[i] *= weights[i];
      even &= weights[i] == weights[0];
    }
    return even ? result : tangent(result);
  }

  /** As for a position, whose entries for this block begin at an offset. */
  boolean hold(double[] direction, boolean[] held, int offset) {
    return false;
  }

  double distanceToBound(double[] direction) {
    return Double.POSITIVE_INFINITY;
  }

  /** A manifold, or a ball, which is flat inside and a sphere where the gradient presses on it. */
  private static final class Surface extends Chart {
    private final UnaryOperator<double[]> tangents;
    private final double[] gradient;

    Surface(Domain domain, double[] point, double[] slope, UnaryOperator<double[]> tangents) {
      super(domain, point);
      this.tangents = tangents;
      // The second projection removes what rounding leaves of a large normal part.
      gradient = tangents.apply(tangents.apply(slope));
    }

    @Override
    double[] gradient() {
      return gradient;
    }

    @Override
    double[] tangent(double[] vector) {
      return tangents.apply(vector);
    }

    @Override
    double[] moved(double[] step, double inverseCurvature) {
      return domain.intoSet(domain.manifold().retract(point, step));
    }

    /** A short step would be lost in the rounding of the retraction, which barely bends it. */
    @Override
    double[] stepTo(double[] reached, double[] asked) {
      boolean tiny = Vectors.norm(asked) < 1e-8 * Vectors.norm(point);
      return tiny && domain.isSmooth() && !domain.isFlat() ? asked : super.stepTo(reached, asked);
    }
  }

  /**
   * A positive definite matrix L Lᵀ, seen from where it is the identity: the step V leads to L
   * exp(V) Lᵀ. Steps and gradients then do not depend on the matrix's units or its condition.
   */
  private static final class Whitened extends Chart {
    /** No step changes an eigenvalue by more than e to this power, lest it collapse to zero. */
    private static final double LONGEST_STEP = 3;

    private final PositiveDefinite cone;
    private final Matrix root;
    private final double[] gradient;

    Whitened(Domain domain, PositiveDefinite cone, double[] point, double[] slope) {
      super(domain, point);
      this.cone = cone;
      root =
          cone.root(point)
              .orElseThrow(() -> new Oracle.NotFinite("The root of a positive definite block"));
      gradient = tangent(root.transposeTimes(cone.symmetric(slope)).times(root).values());
    }

    @Override
    double[] gradient() {
      return gradient;
    }

    @Override
    double[] tangent(double[] vector) {
      return cone.symmetric(vector).values();
    }

    @Override
    double[] moved(double[] step, double inverseCurvature) {
      double[] reached =
          tangent(root.times(cone.exponential(shortened(step))).times(root.transpose()).values());
      return cone.root(reached).isPresent() ? reached : Vectors.scaled(Double.NaN, reached);
    }

    @Override
    double[] stepTo(double[] reached, double[] asked) {
      return shortened(asked);
    }

    private static double[] shortened(double[] step) {
      return Vectors.scaled(Math.min(1, LONGEST_STEP / Vectors.norm(step)), step);
    }
  }

  /**
   * Any set or penalty, of which only the proximal map is known. A step along minus the gradient is
   * the usual proximal gradient step, and other steps are bent in the same way.
   */
  private static final class Proximal extends Chart {
    /** The length of the trial step that finds the subgradient, as a share of the point's. */
    private static final double TRIAL = 1e-5;

    /** The subgradient of the set and the penalty that comes closest to balancing the slope. */
    private final double[] resistance;

    private final double[] gradient;

    Proximal(Domain domain, double[] point, double[] slope) {
      super(domain, point);
      double size = Vectors.norm(point) > 0 ? Vectors.norm(point) : 1;
      double force = Vectors.norm(slope) + Math.abs(domain.penaltyAt(point)) / size;
      double step = TRIAL * size / (force > 0 ? force : 1);
      double[] target = Vectors.plus(point, -step, slope);
      resistance =
          Vectors.allFinite(target)
              ? Vectors.scaled(1 / step, Vectors.plus(target, -1, domain.prox(target, step)))
              : target;
      gradient = Vectors.plus(slope, 1, resistance);
    }

    @Override
    double[] gradient() {
      return gradient;
    }

    @Override
    double[] moved(double[] step, double inverseCurvature) {
      double[] target = Vectors.plus(Vectors.plus(point, 1, step), inverseCurvature, resistance);
      return Vectors.allFinite(target) ? domain.prox(target, inverseCurvature) : target;
    }
  }
}
