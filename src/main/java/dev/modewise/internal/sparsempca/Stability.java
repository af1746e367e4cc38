package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.SampleHalves;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Counts how often each row of a factor has a non-zero, over fits to halves of the samples. This is
 * the selection frequency of Meinshausen and Bühlmann, "Stability Selection".
 */
record Stability(SparseOptions options) implements SampleHalves.Question<OrthonormalModel> {
  /** A start may come from all the samples, and would draw every half to the same rows. */
  @Override
  public SparseOptions optionsFor(OrthonormalModel model) {
    return options.withRanks(RankChoice.of(model.ranks())).withStart(null).withStability(false);
  }

  @Override
  public OrthonormalModel answeredIn(OrthonormalModel model, List<List<Tensor>> factors) {
    List<Tensor> frequencies = new ArrayList<>();
    for (int i = 0; i < model.factors().size(); i++) {
      double[] counts = new double[(int) model.factors().get(i).size(0)];
      for (List<Tensor> half : factors) {
        Arrays.stream(chosenRows(half.get(i))).forEach(row -> counts[row]++);
      }
      frequencies.add(
          Tensor.wrap(
              Arrays.stream(counts).map(count -> count / factors.size()).toArray(), counts.length));
    }
    return model.withFindings(model.findings().withStability(List.copyOf(frequencies)));
  }

  static int[] chosenRows(Tensor factor) {
    double[] nonZeros = Matrix.of(factor).support().transpose().columnSquares();
    return IntStream.range(0, nonZeros.length).filter(row -> nonZeros[row] > 0).toArray();
  }
}
