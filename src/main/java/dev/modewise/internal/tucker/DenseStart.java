package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Finds factors by the textbook definitions, as a result or as a start. */
public record DenseStart(FitInput input, DenseOptions options, Modes modes) {
  /** Finds the factors of data that has none yet, and sets them. */
  public Start on(Contractions x) {
    Subspaces subspaces = new Subspaces(input.workspace(), input.run().seed());
    if (options.start() != null) {
      return given(x, subspaces);
    }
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

  /** Sets the factors that the user gave, and finds from them any that is not known. */
  private Start given(Contractions x, Subspaces subspaces) {
    Map<Integer, Matrix> factors = new HashMap<>();
    for (int i = 0; i < modes.count(); i++) {
      int axis = modes.axis(i);
      options.givenFactor(i).ifPresent(factor -> factors.put(axis, factor));
    }
    factors.forEach(x::set);
    List<Subspace> all = new ArrayList<>();
    for (int axis : modes.axes()) {
      Matrix factor = factors.get(axis);
      if (factor == null) {
        factor =
            subspaces.beforeSweeps(x, axis, RankRule.fixed(modes.ranksByAxis()[axis])).vectors();
        x.set(axis, factor);
      }
      all.add(new Subspace(factor, new double[0], 0));
    }
    return Start.of(modes.axes(), all);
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
