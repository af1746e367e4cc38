package dev.modewise.internal.linalg;

import java.io.Serializable;

/**
 * The proximal map of an lq penalty: the global minimiser of (x - z)^2 / 2 + weight |x|^exponent.
 */
public final class Shrinkage implements Serializable {
  private static final long serialVersionUID = 1L;
  public static final Shrinkage NONE = new Shrinkage(0, 1, 0);

  /** This far above the cutoff, the shrinkage is below rounding. */
  private static final double FAR = 1e17;

  private static final int NEWTON_STEPS = 60;

  /** Enough at the cutoff, where the first guess is worst. */
  private static final int QUARTIC_STEPS = 7;

  private static final int FEWEST_TOGETHER = 32;

  private final double weight;
  private final double exponent;
  private final double cutoff;

  /** The weight of the same problem in units of the cutoff, where nothing overflows. */
  private final double unitWeight;

  private Shrinkage(double weight, double exponent, double cutoff) {
    this.weight = weight;
    this.exponent = exponent;
    this.cutoff = cutoff;
    this.unitWeight = Math.pow(cutoffOf(1, exponent), exponent - 2);
  }

  /** The exponent is from 0 to 1. */
  public static Shrinkage of(double weight, double exponent) {
    return weight == 0 ? NONE : new Shrinkage(weight, exponent, cutoffOf(weight, exponent));
  }

  /** Zeroes values up to the cutoff, and keeps the others as they are. */
  public static Shrinkage hard(double cutoff) {
    return cutoff == 0 ? NONE : new Shrinkage(cutoff * cutoff / 2, 0, cutoff);
  }

  /** Returns the map with this cutoff and exponent. */
  public static Shrinkage withCutoff(double cutoff, double exponent) {
    return cutoff == 0
        ? NONE
        : new Shrinkage(Math.pow(cutoff / cutoffOf(1, exponent), 2 - exponent), exponent, cutoff);
  }

  private static double cutoffOf(double weight, double q) {
    if (q == 1) {
      return weight;
    }
    double smallestKept = Math.pow(2 * weight * (1 - q), 1 / (2 - q));
    return smallestKept * (2 - q) / (2 - 2 * q);
  }

  public double weight() {
    return weight;
  }

  public double exponent() {
    return exponent;
  }

  /** Inputs of this size or less become zero. */
  public double cutoff() {
    return cutoff;
  }

  public double unitWeight() {
    return unitWeight;
  }

  public boolean isNone() {
    return cutoff == 0;
  }

  public void applyInPlace(double[] values, int count) {
    if (exponent == 2.0 / 3 && count >= FEWEST_TOGETHER) {
      twoThirdsTogether(values, count);
      return;
    }
    for (int i = 0; i < count && !isNone(); i++) {
      values[i] = apply(values[i]);
    }
  }

  /** As {@link #twoThirds}, by Newton steps in loops simple enough for the JIT to vectorise. */
  private void twoThirdsTogether(double[] values, int count) {
    int[] places = new int[count];
    double[] sizes = new double[count];
    double[] roots = new double[count];
    int kept = 0;
    for (int i = 0; i < count; i++) {
      double size = Math.abs(values[i]);
      if (size <= cutoff) {
        values[i] = 0;
      } else if (size <= FAR * cutoff) {
        places[kept] = i;
        sizes[kept] = size / cutoff;
        roots[kept] = roughCubeRoot(sizes[kept]);
        kept++;
      }
    }
    for (int step = 0; step < QUARTIC_STEPS; step++) {
      stepTowardsRoots(roots, sizes, 2 * unitWeight / 3, kept);
    }
    for (int k = 0; k < kept; k++) {
      values[places[k]] = Math.copySign(roots[k] * roots[k] * roots[k] * cutoff, values[places[k]]);
    }
  }

  /** Divides the exponent by three, which is right to 6%. */
  private static double roughCubeRoot(double y) {
    long one = Double.doubleToRawLongBits(1);
    return Double.longBitsToDouble(one + (Double.doubleToRawLongBits(y) - one) / 3);
  }

  private static void stepTowardsRoots(double[] roots, double[] sizes, double constant, int count) {
    for (int k = 0; k < count; k++) {
      double t = roots[k];
      double cube = t * t * t;
      roots[k] = (3 * cube * t - constant) / (4 * cube - sizes[k]);
    }
  }

  public double apply(double z) {
    double size = Math.abs(z);
    if (size <= cutoff) {
      return 0;
    }
    if (exponent == 1) {
      return Math.copySign(size - cutoff, z);
    }
    if (exponent == 0 || size > FAR * cutoff) {
      return z;
    }
    double y = size / cutoff;
    double x = exponent == 0.5 ? half(y) : exponent == 2.0 / 3 ? twoThirds(y) : newton(y);
    return Math.copySign(x * cutoff, z);
  }

  /** The largest root of t^3 - y t + w/2, with x = t^2, by the trigonometric formula. */
  private double half(double y) {
    double third = y / 3;
    double cosine = Math.cos(Math.acos(-unitWeight / (4 * third * Math.sqrt(third))) / 3);
    return 4 * third * cosine * cosine;
  }

  /** The largest root of t^4 - y t + 2w/3, with x = t^3, by Ferrari's method. */
  private double twoThirds(double y) {
    double c = 2 * unitWeight / 3;
    double h = y * y / 16;
    double u = Math.cbrt(h + Math.sqrt(h * h - c * c * c / 27));
    double s = Math.sqrt(2 * (u + c / (3 * u)));
    double t = (s + Math.sqrt(2 * y / s - s * s)) / 2;
    return t * t * t;
  }

  /**
   * The derivative is convex, so steps from y fall to its root; the floor guards against rounding.
   */
  private double newton(double y) {
    double q = exponent;
    double floor = (2 - 2 * q) / (2 - q);
    double x = y;
    for (int step = 0; step < NEWTON_STEPS; step++) {
      double pull = unitWeight * q * Math.pow(x, q - 1);
      double next = Math.max(floor, x - (x - y + pull) / (1 + (q - 1) * pull / x));
      if (!(next < x)) {
        break;
      }
      x = next;
    }
    return x;
  }
}
