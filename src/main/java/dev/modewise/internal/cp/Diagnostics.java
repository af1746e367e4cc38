package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Inverses;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What tells whether a CP model can be trusted. */
public final class Diagnostics {

  /** The usual alarm for the product of two components' cosines. */
  private static final double DEGENERATE = -0.85;

  private static final double TWINS = 0.98;
  private static final double LARGEST_CORE = 1 << 22;

  /** Of the multiplications that the core of a sparse tensor may take. */
  private static final double MOST_WORK = 2e10;

  private Diagnostics() {}

  /**
   * Returns the core consistency of Bro and Kiers, "A New Efficient Method for Determining the
   * Number of Components in PARAFAC Models": 100 (1 − ‖G − I‖² / rank), where G is the best Tucker
   * core for these factors and I the diagonal of ones. Of equally good cores, as when a mode is
   * shorter than the rank, it takes the nearest to I. It is null if G would be too large, and for a
   * matrix, where it is always 100.
   */
  static @Nullable Double coreConsistency(CpData data, Components model) {
    int rank = model.rank();
    double size = Math.pow(rank, model.factors().size());
    if ((rank > 1 && isMatrix(model))
        || size > LARGEST_CORE
        || (data instanceof CpData.Sparse sparse
            && size / rank * sparse.entries().values().length > MOST_WORK)) {
      return null;
    }
    List<Matrix> bases = model.bases();
    Components within = model.within(bases);
    double[] residual = Vectors.plus(data.projected(bases, within), -1, within.dense());
    double[] difference =
        SmallTensors.alongEveryAxis(
            residual,
            withoutSingleRows(within).stream()
                .map(factor -> pseudoInverse(factor).transpose())
                .toList());
    return 100 * (1 - Vectors.dot(difference, difference) / rank);
  }

  /**
   * A mode of size 1 only scales the components, so its row is multiplied into the first other
   * factor.
   */
  private static List<Matrix> withoutSingleRows(Components model) {
    List<Matrix> kept =
        model.factors().stream()
            .filter(factor -> factor.rows() > 1)
            .collect(Collectors.toCollection(ArrayList::new));
    for (Matrix factor : model.factors()) {
      if (factor.rows() == 1 && !kept.isEmpty()) {
        kept.set(0, kept.get(0).scaleColumns(factor.values()));
      }
    }
    return kept;
  }

  static boolean isMatrix(Components model) {
    return model.factors().stream().filter(factor -> factor.rows() > 1).count() < 3;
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
    return model.pairs().stream()
        .findFirst()
        .filter(pair -> pair.congruence() < DEGENERATE)
        .map(
            pair ->
                "Components "
                    + pair.first()
                    + " and "
                    + pair.second()
                    + " are degenerate: they nearly cancel (their cosines multiply to "
                    + Text.number(pair.congruence(), 3)
                    + "), so neither means anything alone. Lower the rank, or use --nonnegative (withNonNegativeFactors) if the parts cannot be negative.");
  }

  /** Returns the warnings that a fitted model calls for. */
  static List<String> warnings(
      Components model, CpContent.Findings findings, double norm, boolean mostlyMissing) {
    List<String> warnings = new ArrayList<>(degeneracy(model).stream().toList());
    boolean constrained = !findings.nonnegativeModes().isEmpty();
    long idle = Arrays.stream(model.weights()).filter(weight -> weight <= 1e-9 * norm).count();
    Optional<Components.Pair> twins =
        model.pairs().stream().filter(pair -> pair.congruence() > TWINS).findFirst();
    if (idle > 0) {
      warnings.add(
          idle
              + " of the "
              + model.rank()
              + " components carry nothing; lower the rank"
              + (constrained
                  ? ", or check that the data can be a sum of non-negative parts."
                  : "."));
    } else if (model.rank() > 1 && !constrained && isMatrix(model)) {
      warnings.add(
          "The data is a matrix, so these components are one choice among many that fit as well. Use tucker, or --nonnegative (withNonNegativeFactors).");
    } else if (twins.isPresent()) {
      warnings.add(
          "Components "
              + twins.get().first()
              + " and "
              + twins.get().second()
              + " are nearly the same; lower the rank.");
    } else if (!findings.isRepeated() && (mostlyMissing || !findings.isConvincing())) {
      // The model fills the gaps for the core consistency, which says little if they are most of
      // the data.
      warnings.add(
          "No other start found these components, so they may not be the best or the only ones; try more --starts (withStarts), or a lower rank.");
    }
    return warnings;
  }
}
