package dev.modewise.internal.descent;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;
import org.jspecify.annotations.Nullable;

/**
 * Looks along a direction for a step that lowers the value and flattens the slope: Wolfe's
 * conditions. Where the values differ only by rounding, the slopes alone decide (Hager and Zhang,
 * "A New Conjugate Gradient Method with Guaranteed Descent and an Efficient Line Search").
 */
final class LineSearch {
  private static final int TRIALS = 60;
  private static final double ENOUGH_DECREASE = 1e-4;
  private static final double FLAT_ENOUGH = 0.9;
  private static final double MOST_GROWTH = 100;

  private LineSearch() {}

  /**
   * Returns a better position with a finite gradient, or null if it finds none.
   *
   * @param noise the largest difference of values that means nothing
   */
  static <P extends Position<P>> @Nullable P along(
      P start, double[] direction, double inverseCurvature, double noise) {
    double bound = start.distanceToBound(direction);
    double tooShort = 0;
    double tooLong = Double.POSITIVE_INFINITY;
    double length = 1;
    double[] lastStep = new double[direction.length];
    P best = null;
    for (int trial = 0; trial < TRIALS && tooShort < 0.99 * tooLong; trial++) {
      Interrupts.check();
      P next = start.moved(Vectors.scaled(length, direction), length * inverseCurvature);
      double[] step = next.stepFrom(start);
      if (Vectors.largestSize(step) == 0 && Vectors.allFinite(step)) {
        if (Double.isFinite(tooLong)) {
          break;
        }
        length *= MOST_GROWTH;
        continue;
      }
      double slope = Vectors.dot(start.gradient(), step);
      double rise = next.value() - start.value();
      boolean blurred = Math.abs(rise) <= noise && slope < 0;
      boolean lower =
          Double.isFinite(rise)
              && (blurred || rise < ENOUGH_DECREASE * Math.min(slope, 0))
              && (best == null || next.value() <= best.value() + noise);
      double endSlope = lower ? Vectors.dot(next.gradient(), step) : Double.NaN;
      // The share of this step at which a parabola through what is known has its lowest point.
      double share = lower ? slope / (slope - endSlope) : slope / (2 * (slope - rise));
      if (!Double.isFinite(endSlope) || (blurred && endSlope > -FLAT_ENOUGH * slope)) {
        if (best != null) {
          break;
        }
        tooLong = length;
        length = tooShort + (tooLong - tooShort) * (share > 0.1 ? Math.min(share, 0.5) : 0.1);
        // Landing on a bound frees the next direction from it; stopping just short would not.
        length = length < bound && bound < tooLong ? bound : length;
      } else if (endSlope >= FLAT_ENOUGH * slope
          || Vectors.distance(step, lastStep) <= 1e-12 * Vectors.norm(step)
          || (length >= bound && (blurred || length == bound))) {
        return next;
      } else {
        best = blurred ? best : next;
        tooShort = length;
        if (Double.isFinite(tooLong) && best != null) {
          break;
        }
        double growth = share > 0 ? Math.min(share, MOST_GROWTH) : 4;
        length = Double.isFinite(tooLong) ? (tooShort + tooLong) / 2 : length * growth;
      }
      lastStep = step;
    }
    return best;
  }
}
