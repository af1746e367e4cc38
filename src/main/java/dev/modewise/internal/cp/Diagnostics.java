package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Inverses;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What tells whether a CP model can be trusted. */
public final class Diagnostics {
  /** The usual alarm for the product of two components' cosines. */
  private static final double DEGENERATE = -0.85;

  private static final double LARGEST_CORE = 1 << 22;

  /** Of the multiplications that the core of a sparse tensor may take. */
  private static final double MOST_WORK = 2e10;

  private Diagnostics() {}

  /**
   * Returns the core consistency of Bro and Kiers, "A New Efficient Method for Determining the
   * Number of Components in PARAFAC Models": 100 (1 − ‖G − I‖² / rank), where G is the best Tucker
   * core for these factors and I the diagonal of ones. It is null if G would be too large.
   */
  static @Nullable Double coreConsistency(CpData data, Components model) {
    int rank = model.rank();
    double size = Math.pow(rank, model.factors().size());
    if (size > LARGEST_CORE
        || (data instanceof CpData.Sparse sparse
            && size / rank * sparse.entries().values().length > MOST_WORK)) {
      return null;
    }
    List<Matrix> bases =
        model.factors().stream()
            .map(
                factor ->
                    factor.rows() <= rank
                        ? Matrix.identity(factor.rows())
                        : Lapack.orthonormalize(factor))
            .toList();
    List<Matrix> small =
        IntStream.range(0, bases.size())
            .mapToObj(mode -> bases.get(mode).transposeTimes(model.factors().get(mode)))
            .toList();
    Matrix core =
        new Matrix(
            1,
            (int) small.stream().mapToLong(Matrix::rows).reduce(1, (a, b) -> a * b),
            data.projected(bases, new Components(small)));
    for (Matrix factor : small) {
      // Multiplying along the first axis and moving that to the end brings each axis to the front
      // in turn.
      core =
          new Matrix(factor.rows(), core.values().length / factor.rows(), core.values())
              .transposeTimes(pseudoInverse(factor).transpose());
    }
    double[] difference = core.values();
    for (int j = 0; j < rank; j++) {
      difference[rank == 1 ? 0 : j * ((difference.length - 1) / (rank - 1))] -= 1;
    }
    return 100 * (1 - Vectors.dot(difference, difference) / rank);
  }

  private static Matrix pseudoInverse(Matrix factor) {
    if (factor.rows() < factor.columns()) {
      return pseudoInverse(factor.transpose()).transpose();
    }
    return Inverses.lifted(factor.transposeTimes(factor), 1e-14).times(factor.transpose());
  }

  /** Returns each row's leverage: how much it alone decides of the factor, from 0 to 1. */
  public static double[] leverages(Matrix factor) {
    Matrix projection =
        factor.times(Inverses.lifted(factor.transposeTimes(factor), 1e-12)).entrywise(factor);
    return Arrays.stream(projection.times(new Matrix(factor.columns(), 1).map(zero -> 1)).values())
        .map(value -> Math.max(0, Math.min(1, value)))
        .toArray();
  }

  /**
   * Returns a warning for the two components that come nearest to cancelling each other, if any do.
   */
  static Optional<String> degeneracy(Components model) {
    double[] congruences = model.congruences(model).values();
    int worst = Vectors.descendingOrder(Vectors.scaled(-1, congruences))[0];
    int rank = model.rank();
    return congruences[worst] >= DEGENERATE
        ? Optional.empty()
        : Optional.of(
            "Components "
                + Math.min(worst / rank, worst % rank)
                + " and "
                + Math.max(worst / rank, worst % rank)
                + " are degenerate: they nearly cancel (their cosines multiply to "
                + Text.number(congruences[worst], 3)
                + "), so neither means anything alone. Lower the rank, or use --nonnegative (withNonNegativeFactors) if the parts cannot be negative.");
  }
}
