package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;
import java.util.Optional;

/**
 * Frees a positive definite block whose eigenvalue has collapsed. In the manifold's own geometry
 * such a point is a plateau, however much the objective would gain if the eigenvalue grew again.
 */
final class Widening {
  private static final int TRIALS = 40;
  private static final double GROWTH = 4;

  private Widening() {}

  /** Returns a better position, if a straight step that doubles some eigenvalue leads to one. */
  static Optional<LagrangianPoint> of(Formulation form, LagrangianPoint start) {
    LagrangianPoint best = start;
    for (Formulation.Piece piece : form.originals) {
      if (piece.domain().manifold() instanceof PositiveDefinite cone) {
        double[] point = form.blocks[piece.index()];
        double[] shift = cone.outwardStep(point, form.slope(piece, start.smoothGradients()));
        best = along(best, piece.index(), point, shift, start.rounding());
      }
    }
    return best.value() < start.value() && Vectors.allFinite(best.gradient())
        ? Optional.of(best)
        : Optional.empty();
  }

  /**
   * The first steps may be too short to show in the value, so only a clear rise ends the search.
   */
  private static LagrangianPoint along(
      LagrangianPoint start, int block, double[] point, double[] shift, double rounding) {
    LagrangianPoint best = start;
    for (int trial = 0; trial < TRIALS && Vectors.largestSize(shift) > 0; trial++) {
      LagrangianPoint next = start.with(block, Vectors.plus(point, Math.pow(GROWTH, trial), shift));
      if (!(next.value() <= best.value() + rounding)) {
        break;
      }
      best = next.value() < best.value() - rounding ? next : best;
    }
    return best;
  }
}
