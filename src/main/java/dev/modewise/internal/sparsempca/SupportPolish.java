package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * Wins back the variance that {@link ExactFinish} costs, by gradient ascent of tr(VᵀGV) over the
 * orthonormal matrices with V's zeros. While the limit leaves room, it also admits the zeros that
 * would gain most. A step is kept only if it gains.
 */
final class SupportPolish {
  private static final int MOST_STEPS = 30;

  /** Bounds the steps times their work, which grows with the size and the rank cubed. */
  private static final double WORK = 4e8;

  /** Gains below this share of the variance are not worth a step. */
  private static final double LEAST_GAIN = 1e-5;

  /** No column counts as fainter than this share of the mean. */
  private static final double FAINTEST = 0.03;

  private SupportPolish() {}

  static Matrix of(Matrix factor, Limit limit, UnaryOperator<Matrix> gram) {
    double rank = factor.columns();
    double steps = Math.min(MOST_STEPS, WORK / (factor.rows() * rank * rank * (rank + 60)));
    Matrix current = factor;
    Matrix image = gram.apply(current);
    double variance = Vectors.dot(current.values(), image.values());
    double length = 1;
    for (int step = 0;
        step < (steps < 0.1 ? 0 : Math.max(2, steps)) && length > 1e-2 && variance > 0;
        step++) {
      Matrix within = current.transposeTimes(image);
      Matrix gradient = image.plus(-1, current.times(within));
      // The curvature along a column is about its energy, so faint columns may move further.
      double least = FAINTEST * variance / rank;
      double[] freedom =
          Arrays.stream(within.diagonal()).map(energy -> 1 / Math.max(least, energy)).toArray();
      Matrix mobility =
          grownSupport(current, gradient.entrywise(gradient).scaleColumns(freedom), limit)
              .scaleColumns(freedom);
      Matrix direction = ExactFinish.tangent(current, mobility, gradient);
      if (2 * length * Vectors.dot(direction.values(), gradient.values()) < LEAST_GAIN * variance) {
        break;
      }
      Optional<Matrix> moved = ExactFinish.nearby(current.plus(length, direction), mobility);
      Matrix movedImage = moved.map(gram).orElse(image);
      double reached =
          moved.isPresent() ? Vectors.dot(moved.get().values(), movedImage.values()) : 0;
      if (reached > variance) {
        current = moved.orElseThrow();
        image = movedImage;
        variance = reached;
        length = Math.min(2, 1.5 * length);
      } else {
        length /= 4;
      }
    }
    return current;
  }

  /**
   * Adds entries that make no new pair of columns overlap, since one shared row cannot be
   * orthogonal.
   */
  private static Matrix grownSupport(Matrix factor, Matrix gains, Limit limit) {
    Matrix support = factor.support();
    int rank = factor.columns();
    long room = limit.capacity() - factor.nonZeros();
    if (room <= 0) {
      return support;
    }
    Matrix overlaps = support.transposeTimes(support);
    double[] counts = overlaps.diagonal();
    for (int entry : Vectors.descendingOrder(gains.values())) {
      int row = entry / rank;
      int column = entry % rank;
      boolean open =
          room > 0
              && support.get(row, column) == 0
              && counts[column] < limit.perColumn()[column]
              && limit.allows(row, column);
      for (int other = 0; other < rank && open; other++) {
        open = support.get(row, other) == 0 || overlaps.get(column, other) > 0;
      }
      if (open) {
        support.set(row, column, 1);
        counts[column]++;
        room--;
      }
    }
    return support;
  }
}
