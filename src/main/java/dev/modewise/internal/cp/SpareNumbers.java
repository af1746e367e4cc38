package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds components that have more free numbers than the core which their columns span has entries.
 * Endless other components then give the same sum. That happens if the modes are too short for the
 * rank, and if exact data is fitted with more components than it has.
 */
final class SpareNumbers {
  private SpareNumbers() {}

  /**
   * Returns such a group of components, or none.
   *
   * @param resolution the smallest change of the model that the fit notices
   */
  static List<Integer> among(Components model, double resolution) {
    double[] weights = model.weights();
    List<Matrix> factors =
        model.within(model.bases()).factors().stream()
            .map(factor -> factor.withUnitColumns().scaleColumns(weights))
            .toList();
    int[] all = IntStream.range(0, model.rank()).toArray();
    long[] core = spans(factors, all, resolution);
    // A component with a direction of its own in some mode would only hide the others' excess.
    int[] dependent =
        Arrays.stream(core).anyMatch(span -> span == all.length)
            ? new int[0]
            : Arrays.stream(all)
                .filter(j -> Arrays.equals(core, spans(factors, without(all, j), resolution)))
                .toArray();
    return Stream.of(dependent, all)
        .filter(group -> group.length > 1)
        .filter(
            group -> {
              long[] own = spans(factors, group, resolution);
              return NoiseLevel.freeNumbers(own, group.length)
                  > Arrays.stream(own).asDoubleStream().reduce(1, (a, b) -> a * b);
            })
        .findFirst()
        .map(group -> Arrays.stream(group).boxed().toList())
        .orElse(List.of());
  }

  private static int[] without(int[] group, int component) {
    return Arrays.stream(group).filter(other -> other != component).toArray();
  }

  private static long[] spans(List<Matrix> factors, int[] group, double resolution) {
    return factors.stream()
        .mapToLong(factor -> span(factor.selectColumns(group), resolution))
        .toArray();
  }

  /** Counts directions, by taking the longest column out of all until none is left. */
  private static int span(Matrix columns, double resolution) {
    Matrix rest = columns;
    int most = Math.min(columns.rows(), columns.columns());
    for (int found = 0; found < most; found++) {
      double[] squares = rest.columnSquares();
      int longest = Vectors.largestIndex(squares, 0, squares.length);
      if (found > 0 && squares[longest] <= resolution * resolution) {
        return found;
      }
      Matrix direction = rest.columnRange(longest, longest + 1).withUnitColumns();
      rest = rest.plus(-1, direction.times(direction.transposeTimes(rest)));
    }
    return most;
  }
}
