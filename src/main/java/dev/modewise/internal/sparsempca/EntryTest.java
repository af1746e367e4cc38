package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.function.UnaryOperator;

/**
 * Decides which entries of a factor's live rows stand out from the noise. Each row of the data is
 * regressed on the components' scores, which gives every entry an estimate and a standard error of
 * its own, however unequal the components are. The share of true zeros is fitted to those
 * estimates.
 *
 * @param gram multiplies by the mode's Gram matrix on the live rows
 * @param floor the energy that noise alone puts on one direction
 */
record EntryTest(UnaryOperator<Matrix> gram, Noise noise, double floor) {
  /** The first cutoff, as a share of the typical entry. */
  private static final double FIRST_LEVEL = 0.2;

  private static final int MOST_ROUNDS = 40;
  private static final int SETTLING_ROUNDS = 3;

  /**
   * Returns the factor with exact zeros; its columns are unit, and nearly orthogonal.
   *
   * @param turning whether to improve the factor's rotation too. A slight error in that looks like
   *     many small entries, so all small entries are zeroed at first, and the cutoff is then halved
   *     round by round.
   */
  Matrix sparsified(Matrix start, boolean turning) {
    Matrix factor = start;
    double level = turning ? FIRST_LEVEL / Math.sqrt(start.rows()) : 0;
    for (int round = 0, settled = 0;
        round < MOST_ROUNDS && settled < SETTLING_ROUNDS;
        round++, level /= 2) {
      Matrix signal = gram.apply(factor).plus(-floor, factor);
      Matrix lengths = factor.transposeTimes(factor);
      Matrix inverse = inverseAbove(factor.transposeTimes(signal).symmetricPart(), floor / 20);
      Matrix weights = inverse.times(lengths);
      Matrix scores = factor.transposeTimes(signal).plus(floor, lengths);
      double[] errors =
          Arrays.stream(weights.transposeTimes(scores.times(weights)).diagonal())
              .map(square -> noise.deviation() * Math.sqrt(Math.max(square, 0)) + Double.MIN_NORMAL)
              .toArray();
      Matrix estimates = signal.times(weights);
      double[] cutoffs = cutoffs(estimates, errors);
      Matrix next = thresholded(estimates, cutoffs, level).withUnitColumns();
      if (!Vectors.allFinite(next.values())
          || Lapack.choleskyOfLower(
                  next.transposeTimes(next).plus(-0.1, Matrix.identity(next.columns())))
              .isEmpty()) {
        // Columns without signal have run together, so the regression can tell no more.
        return round == 0 ? thresholded(start, cutoffs, 0).withUnitColumns() : factor;
      }
      factor = next;
      settled += level <= Arrays.stream(errors).min().orElseThrow() ? 1 : 0;
    }
    return factor;
  }

  /** Inverts a symmetric matrix as if no eigenvalue were below a floor. */
  private static Matrix inverseAbove(Matrix symmetric, double least) {
    // Scaling first keeps the weak components' digits beside far stronger ones.
    double[] units =
        Arrays.stream(symmetric.diagonal())
            .map(value -> 1 / Math.sqrt(Math.max(value, least)))
            .toArray();
    Lapack.Eigen eigen = Lapack.eigen(symmetric.scaleColumns(units).scaleRows(units), units.length);
    Matrix vectors = eigen.vectors().scaleRows(units);
    double leastScaled = least * Math.pow(Arrays.stream(units).min().orElseThrow(), 2);
    return vectors
        .scaleColumns(
            Arrays.stream(eigen.values()).map(value -> 1 / Math.max(value, leastScaled)).toArray())
        .times(vectors.transpose());
  }

  /** Returns, for each column, the size from which an entry is more likely signal than zero. */
  private static double[] cutoffs(Matrix estimates, double[] errors) {
    int rank = errors.length;
    double share = 0.5;
    double[] ratios = new double[rank];
    for (int step = 0; step < 25; step++) {
      double sum = 0;
      for (int j = 0; j < rank; j++) {
        // A unit column's non-zero entries have this variance, in squared standard errors.
        ratios[j] = Math.min(1e30, 1 / (share * estimates.rows() * errors[j] * errors[j]));
        double priorOdds = Math.log(share / (1 - share)) - Math.log1p(ratios[j]) / 2;
        double weight = ratios[j] / (1 + ratios[j]) / 2;
        for (int i = 0; i < estimates.rows(); i++) {
          double score = estimates.get(i, j) / errors[j];
          double odds = priorOdds + weight * score * score;
          sum += odds > 40 ? 1 : 1 / (1 + Math.exp(-odds));
        }
      }
      double before = share;
      share = Math.min(0.999, Math.max(1.0 / estimates.rows(), sum / estimates.values().length));
      if (Math.abs(share - before) < 1e-3 * share) {
        break;
      }
    }
    double[] cutoffs = new double[rank];
    for (int j = 0; j < rank; j++) {
      // Where the signal is strong, long odds cost no accuracy and keep stray entries out.
      double odds = Math.max(1, Math.min(300, ratios[j] / 100));
      double square = 2 * Math.log(odds * (1 - share) / share) + Math.log1p(ratios[j]);
      cutoffs[j] = errors[j] * Math.sqrt(Math.max(0, square) * (1 + 1 / ratios[j]));
    }
    return cutoffs;
  }

  /** Each column keeps its largest entry in any case. */
  private static Matrix thresholded(Matrix factor, double[] cutoffs, double level) {
    Matrix result = new Matrix(factor.rows(), factor.columns());
    for (int j = 0; j < factor.columns(); j++) {
      double cutoff = Math.min(Math.max(cutoffs[j], level), Vectors.largestSize(factor.column(j)));
      for (int i = 0; i < factor.rows(); i++) {
        result.set(i, j, Math.abs(factor.get(i, j)) >= cutoff ? factor.get(i, j) : 0);
      }
    }
    return result;
  }
}
