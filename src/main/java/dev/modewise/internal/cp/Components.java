package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One CP solution on the host: a matrix for each mode, whose columns' lengths multiply to the
 * components' weights.
 */
record Components(List<Matrix> factors) {
  /** Two components count as the same if their cosines multiply to this. */
  static final double SAME = 0.95;

  /** The usual alarm for the product of two components' cosines. */
  private static final double DEGENERATE = -0.85;

  /** A component carries nothing if its weight is at most this share of the data's norm. */
  private static final double IDLE = 1e-9;

  /** Returns random unit columns, but zeros for mode 0, which a sweep finds first. */
  static Components random(long[] shape, int rank, IntPredicate nonNegative, long seed, int start) {
    Random random = new Random(new SplittableRandom(seed).nextLong() + start);
    return new Components(
        IntStream.range(0, shape.length)
            .mapToObj(
                mode -> {
                  Matrix drawn =
                      mode == 0
                          ? new Matrix((int) shape[0], rank)
                          : Matrix.gaussian((int) shape[mode], rank, random).withUnitColumns();
                  return nonNegative.test(mode) ? drawn.map(Math::abs) : drawn;
                })
            .toList());
  }

  static Components zero(long[] shape, int rank) {
    return new Components(
        Arrays.stream(shape).mapToObj(size -> new Matrix((int) size, rank)).toList());
  }

  int rank() {
    return factors.get(0).columns();
  }

  double[] weights() {
    double[] weights = new double[rank()];
    Arrays.fill(weights, 1);
    for (Matrix factor : factors) {
      double[] squares = factor.columnSquares();
      Arrays.setAll(weights, j -> weights[j] * Math.sqrt(squares[j]));
    }
    return weights;
  }

  /** Returns the same model with each component's weight shared equally among the modes. */
  Components balanced() {
    double[] lengths =
        Arrays.stream(weights()).map(weight -> Math.pow(weight, 1.0 / factors.size())).toArray();
    return new Components(
        factors.stream().map(factor -> factor.withUnitColumns().scaleColumns(lengths)).toList());
  }

  /**
   * Returns, for each component of this and each of another solution, the product of their cosines
   * in all modes.
   */
  Matrix congruences(Components other) {
    return IntStream.range(0, factors.size())
        .mapToObj(mode -> cosines(other, mode))
        .reduce(Matrix::entrywise)
        .orElseThrow();
  }

  Matrix cosines(Components other, int mode) {
    return factors
        .get(mode)
        .withUnitColumns()
        .transposeTimes(other.factors.get(mode).withUnitColumns());
  }

  Components withUnitColumns() {
    return new Components(factors.stream().map(Matrix::withUnitColumns).toList());
  }

  /** Whether fewer than three modes have more than one index. */
  boolean isMatrix() {
    return factors.stream().filter(factor -> factor.rows() > 1).count() < 3;
  }

  /** Returns the two components that come nearest to cancelling each other, if any do. */
  Optional<Pair> degeneratePair() {
    return pairs().stream().findFirst().filter(pair -> pair.congruence() < DEGENERATE);
  }

  /** Returns the components that carry something of data with this norm, the heaviest first. */
  Components withoutIdle(double norm) {
    return heaviest((int) Arrays.stream(weights()).filter(weight -> weight > IDLE * norm).count());
  }

  /** Two components, and the product of their cosines. */
  record Pair(int first, int second, double congruence) {}

  /** Returns all pairs of components, from the most opposed to the most alike. */
  List<Pair> pairs() {
    Matrix congruences = congruences(this);
    return IntStream.range(0, rank())
        .boxed()
        .flatMap(j -> IntStream.range(0, j).mapToObj(i -> new Pair(i, j, congruences.get(i, j))))
        .sorted(Comparator.comparingDouble(Pair::congruence))
        .toList();
  }

  /**
   * Whether two columns of some factor are nearly parallel, as when two components describe one
   * heavy part of the data.
   */
  boolean hasParallelColumns() {
    return factors.stream()
        .filter(factor -> factor.rows() > 2)
        .anyMatch(
            factor ->
                new Components(List.of(factor))
                    .pairs().stream().anyMatch(pair -> Math.abs(pair.congruence()) > SAME));
  }

  /** Returns an orthonormal basis for each factor's columns. */
  List<Matrix> bases() {
    return factors.stream()
        .map(
            factor ->
                factor.rows() <= rank()
                    ? Matrix.identity(factor.rows())
                    : Lapack.orthonormalize(factor))
        .toList();
  }

  /** Returns the same model in the coordinates of those bases. */
  Components within(List<Matrix> bases) {
    return new Components(
        IntStream.range(0, bases.size())
            .mapToObj(mode -> bases.get(mode).transposeTimes(factors.get(mode)))
            .toList());
  }

  /** Returns the same factors, but another for mode 0. */
  Components withScores(Matrix scores) {
    return new Components(Stream.concat(Stream.of(scores), factors.stream().skip(1)).toList());
  }

  Components heaviest(int count) {
    int[] kept = Arrays.copyOf(Vectors.descendingOrder(weights()), count);
    return new Components(factors.stream().map(factor -> factor.selectColumns(kept)).toList());
  }

  /** Puts the first component of another solution in the place of one of these. */
  Components replaced(int component, Components other) {
    List<Matrix> next = factors.stream().map(Matrix::copy).toList();
    for (int mode = 0; mode < next.size(); mode++) {
      for (int row = 0; row < next.get(mode).rows(); row++) {
        next.get(mode).set(row, component, other.factors.get(mode).get(row, 0));
      }
    }
    return new Components(next);
  }

  /** Returns the matrix of the least-squares systems of one mode's rows. */
  Matrix gramWithout(int mode) {
    return IntStream.range(0, factors.size())
        .filter(other -> other != mode)
        .mapToObj(factors::get)
        .map(factor -> factor.transposeTimes(factor))
        .reduce(Matrix::entrywise)
        .orElseThrow();
  }

  /** Whether each component has a twin of its own in the other solution. */
  boolean agreesWith(Components other) {
    Matrix congruences = congruences(other);
    int rank = rank();
    for (int paired = 0; paired < rank; paired++) {
      int best = Vectors.descendingOrder(congruences.values())[0];
      if (!(congruences.values()[best] >= SAME)) {
        return false;
      }
      for (int k = 0; k < rank; k++) {
        congruences.set(best / rank, k, -1);
        congruences.set(k, best % rank, -1);
      }
    }
    return true;
  }

  /**
   * Returns the same model with unit columns but for mode 0, which has the weights, from the
   * heaviest component down. Each column's entry of largest size is positive, except in the first
   * mode that may be negative, which takes the signs.
   */
  Components canonical(IntPredicate nonNegative) {
    double[] weights = weights();
    int[] order = Vectors.descendingOrder(weights);
    int carrier =
        IntStream.range(0, factors.size()).filter(nonNegative.negate()).findFirst().orElse(0);
    List<Matrix> units =
        factors.stream()
            .map(Matrix::withUnitColumns)
            .collect(Collectors.toCollection(ArrayList::new));
    for (int mode = 0; mode < units.size(); mode++) {
      if (mode != carrier) {
        double[] signs = Signs.of(units.get(mode));
        units.set(mode, units.get(mode).scaleColumns(signs));
        units.set(carrier, units.get(carrier).scaleColumns(signs));
      }
    }
    units.set(0, units.get(0).scaleColumns(weights));
    return new Components(units.stream().map(factor -> factor.selectColumns(order)).toList());
  }

  /** Returns all the model's entries, which must be few. */
  double[] dense() {
    Halves halves = Halves.of(factors.stream().mapToLong(Matrix::rows).toArray());
    return KhatriRao.of(factors.subList(0, halves.split()), rank())
        .times(KhatriRao.of(factors.subList(halves.split(), factors.size()), rank()).transpose())
        .values();
  }
}
