package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.tensor.Tensor;
import java.util.List;

/** Finds factors by the textbook definitions, as a result or as a start. */
public record DenseStart(FitInput input, DenseOptions options, Modes modes) {
  /** Finds the factors of data that has none yet, and sets them. */
  public Start on(Contractions x) {
    List<Tensor> given = options.start();
    if (given != null) {
      List<Matrix> factors = given.stream().map(Matrix::of).map(Lapack::polar).toList();
      x.setAll(factors);
      return Start.of(
          modes.axes(),
          factors.stream().map(factor -> new Subspace(factor, new double[0], 0)).toList());
    }
    Subspaces subspaces = new Subspaces(input.workspace(), input.run().seed());
    RankRules ranks = RankRules.of(input, options.ranks(), modes);
    // Lu and others choose MPCA's ranks from each mode's full spectrum, which is HOSVD.
    boolean fullSpectra = options.ranks().variance() != null;
    return Start.of(
        modes.axes(),
        switch (fullSpectra ? DenseOptions.Algorithm.HOSVD : options.algorithm()) {
          case HOSVD -> Hosvd.of(x, ranks, subspaces::exactly);
          case ST_HOSVD -> StHosvd.of(x, modes.axes(), ranks, subspaces::exactly);
          case HOOI ->
              StHosvd.of(
                  x,
                  modes.axes(),
                  ranks,
                  input.run().strategy() == Strategy.TEXTBOOK_START
                      ? subspaces::exactly
                      : subspaces::beforeSweeps);
          case RANDOMIZED -> StHosvd.of(x, modes.axes(), ranks, subspaces::sketched);
        });
  }

  /** As {@link #on}, but only as accurately as a start needs, if the ranks are given. */
  public Start roughlyOn(Contractions x) {
    if (options.start() != null || modes.ranks() == null) {
      return on(x);
    }
    Subspaces subspaces = new Subspaces(input.workspace(), input.run().seed());
    Accuracy accuracy = Accuracy.of(Accuracy.Kind.START, input, x, modes.ranksByAxis());
    return Start.of(
        modes.axes(),
        StHosvd.of(
            x,
            modes.axes(),
            RankRules.of(input, options.ranks(), modes),
            (data, axis, rule) -> subspaces.leading(data, axis, rule, null, accuracy)));
  }
}
