package dev.modewise.internal.fit;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.labels.Alignment;
import dev.modewise.internal.labels.Layout;
import dev.modewise.internal.labels.Matching;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * Takes the factors from which a fit goes on out of an earlier model, matched to the data by axis
 * names and labels.
 */
public final class GivenStart {
  private GivenStart() {}

  /** Returns data as the run's earlier model, if it has one, had its own laid out. */
  static Tensor laidOut(Tensor data, RunOptions run) {
    ModelContent<?> earlier = run.earlierModel();
    if (earlier == null) {
      return data;
    }
    long[] sizes = earlier.dataShape().clone();
    sizes[0] = 0;
    return new Alignment(
            new Layout(sizes, earlier.labels(), earlier.fit().origin()), run.execution().memory())
        .ofContinued(data);
  }

  /** Returns options that start from the run's earlier model, if it has one. */
  public static <M extends ModelContent<M>> MethodOptions<M> applied(
      MethodOptions<M> options, RunOptions run, long[] shape, List<AxisLabels> labels) {
    ModelContent<?> earlier = run.earlierModel();
    if (earlier == null) {
      return options;
    }
    int[] ranks = options.ranks().fixed();
    if (ranks == null) {
      throw new InvalidInputException(
          "A fit that starts from a model keeps its ranks; give those, or drop the start.");
    }
    Checks.require(
        earlier.dataShape().length == shape.length,
        "The start was fitted to data of shape "
            + Shapes.format(earlier.dataShape())
            + ", and this data is "
            + Shapes.format(shape)
            + "; give data with the same axes, or drop the start.");
    Modes modes = options.check(shape, run);
    List<AxisLabels> own = Matching.forEachAxis(labels, shape.length);
    List<AxisLabels> known = Matching.forEachAxis(earlier.labels(), shape.length);
    int[] sources = Matching.axes(own, known);
    List<Tensor> factors = new ArrayList<>();
    for (int i = 0; i < modes.count(); i++) {
      int axis = modes.axis(i);
      int rank = ranks[ranks.length == 1 ? 0 : i];
      int position = Arrays.stream(earlier.axes()).boxed().toList().indexOf(sources[axis]);
      Matrix factor = position < 0 ? null : Matrix.of(earlier.factors().get(position));
      Checks.require(
          factor == null || factor.columns() == rank,
          "The start has the ranks "
              + Arrays.toString(earlier.ranks())
              + ", so mode "
              + modes.mode(i)
              + " cannot have rank "
              + rank
              + "; give the start's ranks.");
      Optional<Matrix> matched =
          Optional.ofNullable(factor)
              .flatMap(
                  rows ->
                      rowsFor(
                          (int) shape[axis],
                          own.get(axis).labels(),
                          rows,
                          known.get(sources[axis]).labels()));
      // New data usually has other samples. A factor of zeros tells the fit to find theirs from the
      // other factors.
      Checks.require(
          matched.isPresent() || axis == 0,
          "The start has no factor that suits "
              + Matching.nameOf(axis, own.get(axis))
              + " of this data, which has size "
              + shape[axis]
              + "; give data with the same size or labels there, or drop the start.");
      factors.add(matched.orElse(new Matrix(modes.size(i), rank)).toTensor());
    }
    return options.startingAt(factors);
  }

  /**
   * Returns a factor's rows in the data's order, with zeros for labels that are new. Most of the
   * labels must be known.
   */
  private static Optional<Matrix> rowsFor(
      int size, List<String> labels, Matrix factor, List<String> known) {
    if (labels.isEmpty() || known.isEmpty()) {
      return Optional.of(factor).filter(rows -> rows.rows() == size);
    }
    int[] places = Matching.indices(labels, known);
    return Optional.of(
            factor
                .selectRows(Arrays.stream(places).map(place -> Math.max(0, place)).toArray())
                .scaleRows(
                    Arrays.stream(places)
                        .mapToDouble(place -> place == Matching.ABSENT ? 0 : 1)
                        .toArray()))
        .filter(
            rows ->
                2 * Arrays.stream(places).filter(place -> place == Matching.ABSENT).count() < size);
  }
}
