package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Tucker and dense MPCA: a start, then sweeps, then the cores. */
record DenseFit(FitInput input, DenseOptions options, Modes modes, Contractions x) {
  static OrthonormalModel of(FitInput input, DenseOptions options) {
    Modes modes = options.check(input.data().shape(), input.run());
    try (Contractions x = new Contractions(input.workspace(), input.data(), modes.axes())) {
      return new DenseFit(input, options, modes, x).run();
    }
  }

  private OrthonormalModel run() {
    int typicalSweeps = input.run().strategy() == Strategy.DEFAULT ? 1 : 5;
    Start start =
        options.method().hasSamples()
            ? StandInSamples.start(input, x, options.ranks(), typicalSweeps, this::start)
            : start();
    Loop.Outcome outcome = sweep(start);
    Start whole = withUnreducedModes(start);
    Double errorBound = options.ranks().errorBound();
    if (errorBound != null && !isByTheBook()) {
      RankTrimming.toBudget(input, x, RankRules.errorBudget(input, errorBound));
    }
    x.useRealData();
    List<Matrix> factors = Arrays.stream(modes.axes()).mapToObj(x::download).toList();
    OrthonormalModel model =
        new ModelAssembly(input, modes, DataSpectra.of(input, options, modes, whole))
            .withProjectedCores(x, new FittedFactors(factors, outcome, List.of()), Shrinkage.NONE);
    // Ranks that were chosen to keep a share of the data take in its noise on purpose.
    return options.ranks().fixed() == null
        ? model
        : model.with(
            model
                .fit()
                .plusWarnings(
                    DoubtfulColumns.warningsOf(
                        model, modes, 1, input.byPrecision(1e-14, 2e-6), Map.of())));
  }

  /**
   * Whether the options ask for the published definitions, so that no quicker route may stand in
   * for them.
   */
  private boolean isByTheBook() {
    return options.algorithm() != DenseOptions.Algorithm.HOOI
        || input.run().strategy() != Strategy.DEFAULT
        || options.ranks().variance() != null
        || options.start() != null;
  }

  /** With the short cuts, a mode that keeps its size gets no factor yet: any would fit as well. */
  private Start start() {
    if (isByTheBook()) {
      return new DenseStart(input, options, modes).on(x);
    }
    if (options.ranks().errorBound() != null) {
      return startWithinBound();
    }
    int[] ranks = modes.ranksByAxis();
    int[] reduced =
        Arrays.stream(modes.axes()).filter(axis -> ranks[axis] < x.size(axis)).toArray();
    QuickStart quick = new QuickStart(input, x);
    return isMatrix(reduced) ? quick.solve(reduced, ranks) : quick.find(reduced, ranks);
  }

  /**
   * A short mode can seldom use its share of the error, so it goes first and passes the rest on.
   */
  private Start startWithinBound() {
    int[] order =
        Arrays.stream(modes.axes())
            .boxed()
            .sorted(Comparator.comparingInt(x::size))
            .mapToInt(Integer::intValue)
            .toArray();
    Start start =
        Start.of(
            order,
            StHosvd.of(
                x, order, RankRules.of(input, options.ranks(), modes), subspaces()::exactly));
    Map<Integer, Subspace> reduced = new LinkedHashMap<>(start.byAxis());
    for (int axis : order) {
      if (x.rank(axis) == x.size(axis)) {
        reduced.remove(axis);
        x.unset(axis);
      }
    }
    return new Start(reduced);
  }

  /** Whether reducing these axes is a truncated SVD, which ST-HOSVD finds without any sweep. */
  private boolean isMatrix(int[] reduced) {
    return reduced.length < 2
        || (reduced.length == 2
            && (long) x.size(reduced[0]) * x.size(reduced[1]) == Shapes.size(x.data().shape()));
  }

  private Loop.Outcome sweep(Start start) {
    int[] order = start.order();
    Double tolerance = input.run().stoppingTolerance();
    boolean solved =
        isMatrix(order) && options.start() == null && (tolerance == null || order.length == 0);
    if (options.algorithm() != DenseOptions.Algorithm.HOOI || solved) {
      return Loop.Outcome.DIRECT;
    }
    Accuracy accuracy =
        isByTheBook()
            ? Accuracy.EXACT
            : Accuracy.of(
                Accuracy.Kind.SWEEP, input, x, Arrays.stream(order).map(x::rank).toArray());
    return new Hooi(input, x, order, accuracy, start.decay()).run();
  }

  /** Gives the modes that have no factor yet their principal directions. */
  private Start withUnreducedModes(Start start) {
    Map<Integer, Subspace> all = new LinkedHashMap<>(start.byAxis());
    x.visitInOrder(new int[0]);
    for (int axis : modes.axes()) {
      if (x.rank(axis) == 0) {
        x.keepPartialIfSmall(axis);
        Subspace found = subspaces().exactly(x, axis, RankRule.fixed(x.size(axis)));
        x.set(axis, found.vectors());
        all.put(axis, found);
      }
    }
    return new Start(all);
  }

  private Subspaces subspaces() {
    return new Subspaces(input.workspace(), input.run().seed());
  }
}
