package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Inverses;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Leads a solution out of the commonest trap: two components share one part of the data, and
 * another part has none. The component that can best be spared is exchanged for the residual's
 * strongest pattern, while that gains more than it loses.
 */
@SuppressWarnings("ArrayRecordComponent")
record Exchanges(GaussNewton solver, long[] shape, double tolerance, int mostSteps) {
  private static final int MOST_ROUNDS = 20;
  private static final int PATTERN_STEPS = 8;

  /** An exchange must gain this many times its loss, so that a fit of noise is left alone. */
  private static final double LEAST_RATIO = 2;

  Solution from(Components start, long seed) {
    Solution now = solver.improved(start, tolerance, mostSteps);
    for (int round = 0; round < MOST_ROUNDS && start.rank() > 1; round++) {
      GaussNewton rest = solver.ofResidual(now.components());
      Components pattern =
          rest.improved(
                  rest.warmedUp(Components.random(shape, 1, mode -> false, seed, round)),
                  tolerance,
                  PATTERN_STEPS)
              .components();
      double gain = Math.pow(pattern.weights()[0], 2);
      List<Matrix> factors = now.components().factors();
      Matrix inverse =
          Inverses.lifted(
              factors.stream()
                  .skip(1)
                  .map(factor -> factor.transposeTimes(factor))
                  .reduce(Matrix::entrywise)
                  .orElseThrow(),
              1e-12);
      // Without component j, mode 0 makes up for all but this much, by adding row j of the inverse
      // to the others.
      double[] losses = factors.get(0).columnSquares();
      Arrays.setAll(losses, j -> inverse.get(j, j) > 0 ? losses[j] / inverse.get(j, j) : 0);
      int spared = Vectors.descendingOrder(losses)[losses.length - 1];
      if (!(gain > LEAST_RATIO * losses[spared] && gain > tolerance * now.squaredError())) {
        break;
      }
      Solution next =
          solver.improved(exchanged(factors, spared, inverse, pattern), tolerance, mostSteps);
      if (!(next.squaredError() < now.squaredError())) {
        break;
      }
      now = next;
    }
    return now;
  }

  private static Components exchanged(
      List<Matrix> factors, int spared, Matrix inverse, Components pattern) {
    List<Matrix> next = new ArrayList<>(factors.stream().map(Matrix::copy).toList());
    if (inverse.get(spared, spared) > 0) {
      next.set(
          0,
          factors
              .get(0)
              .plus(
                  -1 / inverse.get(spared, spared),
                  factors
                      .get(0)
                      .columnRange(spared, spared + 1)
                      .times(inverse.selectRows(new int[] {spared}))));
    }
    for (int mode = 0; mode < next.size(); mode++) {
      for (int row = 0; row < next.get(mode).rows(); row++) {
        next.get(mode).set(row, spared, pattern.factors().get(mode).get(row, 0));
      }
    }
    return new Components(next).balanced();
  }
}
