package dev.modewise.internal.cp;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.RowSolver;
import dev.modewise.internal.linalg.SmallProducts;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * As {@link Scores}, by plain loops on the calling thread. For a few samples that is far quicker
 * than opening a back end. It is thread-safe.
 */
final class PlainScores {
  /** The factors of all modes but 0. */
  private final List<Matrix> factors;

  private final Matrix lastTransposed;
  private final int rank;
  private final double[] system;

  /**
   * The system's inverse, or null if the scores may not be negative and so are no linear map of the
   * sample.
   */
  private final @Nullable Matrix inverse;

  /** For each entry of a sample; empty if the model has none. */
  private final double[] scales;

  PlainScores(CpContent model) {
    rank = (int) model.weights().size();
    Components components = model.withScores(new Matrix(1, rank));
    factors = List.copyOf(components.factors().subList(1, components.factors().size()));
    lastTransposed = factors.get(factors.size() - 1).transpose();
    system = RowSolver.packed(components.gramWithout(0));
    inverse =
        model.findings().nonnegativeModes().contains(0)
            ? null
            : new Matrix(rank, rank, solved(Matrix.identity(rank).values(), false));
    scales =
        model
            .scales()
            .forAnySamples()
            .expanded(Shapes.prepend(1, Shapes.withoutFirst(model.dataShape())));
  }

  /** Returns the scores, or null if a value is not finite or the fit left entries out. */
  double @Nullable [] transform(Tensor data) {
    int samples = (int) data.size(0);
    int length = (int) data.size() / samples;
    double[] products = new double[samples * rank];
    for (int sample = 0; sample < samples; sample++) {
      double[] values = ValueReader.read(Tensors.storage(data), (long) sample * length, length);
      for (int i = 0; i < scales.length; i++) {
        values[i] /= scales[i];
      }
      values = SmallProducts.alongFirstAxis(values, factors.get(0));
      for (int mode = 1; mode < factors.size(); mode++) {
        values = contracted(values, factors.get(mode));
      }
      if (!Vectors.allFinite(values)) {
        return null;
      }
      System.arraycopy(
          inverse == null ? values : SmallProducts.alongFirstAxis(values, inverse),
          0,
          products,
          sample * rank,
          rank);
    }
    return inverse == null ? solved(products, true) : products;
  }

  /**
   * Sums over the first axis, with each component's own column of the factor as weights. The
   * components are the last axis.
   */
  private double[] contracted(double[] values, Matrix factor) {
    double[] weights = factor.values();
    double[] sums = new double[values.length / factor.rows()];
    for (int row = 0, at = 0; row < weights.length; row += rank) {
      for (int to = 0; to < sums.length; to += rank, at += rank) {
        for (int j = 0; j < rank; j++) {
          sums[to + j] += values[at + j] * weights[row + j];
        }
      }
    }
    return sums;
  }

  private double[] solved(double[] rightHandSides, boolean nonNegative) {
    return Scores.solved(system, rightHandSides, rank, nonNegative);
  }

  /** Returns the samples that have these scores. */
  double[] reconstruct(Tensor scores) {
    List<Matrix> leading = new ArrayList<>(factors.size());
    leading.add(Matrix.of(scores));
    leading.addAll(factors.subList(0, factors.size() - 1));
    double[] data = SmallProducts.times(KhatriRao.of(leading, rank), lastTransposed).values();
    for (int i = 0; i < data.length && scales.length > 0; i++) {
      data[i] *= scales[i % scales.length];
    }
    return data;
  }
}
