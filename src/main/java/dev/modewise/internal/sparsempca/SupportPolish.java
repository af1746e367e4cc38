package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Optional;

/**
 * Wins back the variance that {@link ExactFinish} costs, by gradient ascent of tr(V'GV) over the
 * orthonormal matrices with V's zeros. A step is kept only if it gains.
 */
final class SupportPolish {
  private static final int MOST_STEPS = 30;

  /** Bounds steps times size times rank cubed, which the work grows with. */
  private static final double WORK = 1e8;

  /** Gains below this share of the variance are not worth a step. */
  private static final double LEAST_GAIN = 1e-5;

  /** No column counts as fainter than this share of the mean. */
  private static final double FAINTEST = 0.03;

  private SupportPolish() {}

  static int affordableSteps(Matrix factor) {
    return (int) Math.min(MOST_STEPS, WORK / factor.rows() / Math.pow(factor.columns(), 3));
  }

  static Matrix of(Matrix factor, Matrix gram) {
    Matrix current = factor;
    double variance = variance(current, gram);
    double length = 1;
    for (int step = 0; step < affordableSteps(factor) && length > 1e-2 && variance > 0; step++) {
      Matrix image = gram.times(current);
      Matrix within = current.transposeTimes(image);
      Matrix gradient = image.plus(-1, current.times(within));
      Matrix mobility = mobility(current, within.diagonal(), variance);
      Matrix direction = ExactFinish.tangent(current, mobility, gradient);
      if (2 * length * Vectors.dot(direction.values(), gradient.values()) < LEAST_GAIN * variance) {
        break;
      }
      Optional<Matrix> moved = ExactFinish.nearby(current.plus(length, direction), mobility);
      double reached = moved.isPresent() ? variance(moved.get(), gram) : 0;
      if (reached > variance) {
        current = moved.orElseThrow();
        variance = reached;
        length = Math.min(2, 1.5 * length);
      } else {
        length /= 4;
      }
    }
    return current;
  }

  private static double variance(Matrix factor, Matrix gram) {
    return Vectors.dot(factor.values(), gram.times(factor).values());
  }

  /** The curvature along a column is about its energy, so faint columns may move further. */
  private static Matrix mobility(Matrix factor, double[] energies, double variance) {
    double least = FAINTEST * variance / energies.length;
    return factor
        .support()
        .scaleColumns(Arrays.stream(energies).map(energy -> 1 / Math.max(least, energy)).toArray());
  }
}
