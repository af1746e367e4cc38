package dev.modewise.internal.descent;

import java.util.Arrays;

/**
 * The diagonal that {@link Lbfgs} builds on, which lets it cope with variables in unlike units.
 *
 * <p>An entry's inverse curvature is the typical size of its steps over that of its gradient's
 * changes. Where all entries are alike, that estimate only adds noise. So it is used only while it
 * has foretold the recent steps better than a single number would have.
 */
final class EntryUnits {
  /** What is left of a step's influence after each later step. */
  private static final double FADING = 0.9;

  /** The mean logarithm of the factor by which the diagonal must be the better guide. */
  private static final double CLEAR_ADVANTAGE = 0.3;

  private final double[] stepSquares;
  private final double[] changeSquares;
  private final double[] diagonal;
  private final double[] ones;
  private double advantage;

  EntryUnits(int size) {
    stepSquares = new double[size];
    changeSquares = new double[size];
    ones = new double[size];
    Arrays.fill(ones, 1);
    diagonal = ones.clone();
  }

  /** Returns each entry's inverse curvature, up to a common factor. */
  double[] inverseCurvatures() {
    return advantage > CLEAR_ADVANTAGE ? diagonal : ones;
  }

  void learn(double[] step, double[] change, double product) {
    double gain =
        Math.log(misfit(ones, step, change, product) / misfit(diagonal, step, change, product));
    advantage = FADING * advantage + (1 - FADING) * (Double.isFinite(gain) ? gain : 0);
    double allSteps = 0;
    double allChanges = 0;
    for (int i = 0; i < step.length; i++) {
      // An entry that rests on a bound shows nothing of its own curvature.
      if (step[i] != 0) {
        stepSquares[i] = FADING * stepSquares[i] + step[i] * step[i] / product;
        changeSquares[i] = FADING * changeSquares[i] + change[i] * change[i] / product;
      }
      allSteps += stepSquares[i];
      allChanges += changeSquares[i];
    }
    double common = Math.sqrt(allSteps) / Math.sqrt(allChanges);
    for (int i = 0; i < step.length; i++) {
      double own = Math.sqrt(stepSquares[i]) / Math.sqrt(changeSquares[i]);
      diagonal[i] = own > 0 && Double.isFinite(own) ? own : common;
    }
  }

  /**
   * Returns 1 if the step is a multiple of the weights times the gradient's change, and otherwise
   * more: one over the squared cosine of their angle.
   */
  private static double misfit(double[] weights, double[] step, double[] change, double product) {
    double steps = 0;
    double changes = 0;
    for (int i = 0; i < step.length; i++) {
      if (step[i] != 0) {
        steps += step[i] * step[i] / weights[i];
        changes += change[i] * change[i] * weights[i];
      }
    }
    return steps / product * (changes / product);
  }
}
