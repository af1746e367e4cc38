package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.pass.Contractions;
import java.util.Arrays;
import java.util.List;

/**
 * The leading eigenvalues of each mode's Gram matrix, as shares of the data's energy. Only HOSVD
 * meets these on its way. Other starts see a mode after others were cut to their ranks, so their
 * eigenvalues drop just after those ranks whatever the data is.
 */
public final class DataSpectra {
  /** What a fit may spend on spectra that it does not need: a few milliseconds. */
  private static final double MOST_COST = 2.5e8;

  private DataSpectra() {}

  /** Returns the spectra if the start has found them or they cost little, and else none. */
  public static List<List<Double>> of(
      FitInput input, DenseOptions options, Modes modes, Start start) {
    if (options.ranks().variance() != null || options.algorithm() == DenseOptions.Algorithm.HOSVD) {
      return shares(input, modes, start);
    }
    long[] shape = input.data().shape();
    double cost = 0;
    for (int axis : modes.axes()) {
      cost += Subspaces.route(shape, axis, ruleOf(start, axis), Accuracy.EXACT, false, true).cost();
    }
    // On a cluster or a GPU, even a pass over small data takes longer than the cost says.
    if (cost > MOST_COST
        || input.data().local().isEmpty()
        || !input.workspace().backend().sharesHostMemory()) {
      return List.of();
    }
    Subspaces subspaces = new Subspaces(input.workspace(), input.run().seed());
    try (Contractions whole = new Contractions(input.workspace(), input.data(), modes.axes())) {
      return shares(
          input,
          modes,
          Start.of(
              modes.axes(),
              Arrays.stream(modes.axes())
                  .mapToObj(axis -> subspaces.exactly(whole, axis, ruleOf(start, axis)))
                  .toList()));
    }
  }

  private static RankRule ruleOf(Start start, int axis) {
    return RankRule.fixed(start.of(axis).vectors().columns());
  }

  private static List<List<Double>> shares(FitInput input, Modes modes, Start found) {
    return Arrays.stream(modes.axes())
        .mapToObj(
            axis ->
                Arrays.stream(found.of(axis).energies())
                    .mapToObj(value -> Math.max(0, value) / input.energy())
                    .toList())
        .toList();
  }
}
