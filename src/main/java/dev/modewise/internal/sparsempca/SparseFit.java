package dev.modewise.internal.sparsempca;

import dev.modewise.StopReason;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreMoments;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.tucker.DataSpectra;
import dev.modewise.internal.tucker.DenseStart;
import dev.modewise.internal.tucker.FittedFactors;
import dev.modewise.internal.tucker.ModelAssembly;
import dev.modewise.internal.tucker.StandInSamples;
import dev.modewise.internal.tucker.Start;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The default sparse MPCA: a dense start, rotated; ADMM; and an exact finish. */
record SparseFit(FitInput input, SparseOptions options, Modes modes, Contractions x) {
  private static final int TYPICAL_SWEEPS = 40;

  /** Under a limit on non-zeros, a few entries near the cut keep trading places, to no gain. */
  private static final double COUNTING_TOLERANCE = 1e-2;

  private static final double TOLERANCE = 1e-4;

  static OrthonormalModel of(FitInput input, SparseOptions options) {
    Modes modes = options.check(input.data().shape(), input.run());
    try (Contractions x = new Contractions(input.workspace(), input.data(), modes.axes());
        DataTerms terms = new DataTerms(input.workspace(), x)) {
      return new SparseFit(input, options, modes, x).run(terms);
    }
  }

  private OrthonormalModel run(DataTerms terms) {
    Start dense = denseStart(terms);
    SparsityPlan plan = new SparseStart(input, options, modes, x).plan(dense.factors(modes));
    if (plan.nearlyFeasible()) {
      // These factors were not found within the compressed data's bases.
      terms.close();
    }
    FittedFactors fitted = iterated(plan, terms);
    x.useRealData();

    Shrinkage threshold = plan.threshold(input, options, x);
    return new ModelAssembly(input, modes, DataSpectra.of(input, options.dense(), modes, dense))
        .withProjectedCores(x, ordered(fitted, plan, threshold), threshold);
  }

  private Start denseStart(DataTerms terms) {
    DenseStart starter = new DenseStart(input, options.dense(), modes);
    Supplier<Start> start =
        () -> {
          terms.close();
          return options.start() == null && !options.factors().isLeftToNoise()
              ? terms.start(input, starter, modes)
              : starter.roughlyOn(x);
        };
    // Stand-in samples have other cores than the real ones, so they serve only if cores are dense.
    return options.hasSparseCores()
        ? start.get()
        : StandInSamples.start(input, x, options.ranks(), TYPICAL_SWEEPS, start);
  }

  /** Runs ADMM, and makes each sparse copy exactly orthonormal. */
  private FittedFactors iterated(SparsityPlan plan, DataTerms terms) {
    List<Matrix> begun = Arrays.stream(modes.axes()).mapToObj(x::download).toList();
    try (SplitFactors split = new SplitFactors(input, x)) {
      boolean counted =
          options.factors().isLeftToNoise()
              || IntStream.range(0, modes.count())
                  .anyMatch(i -> plan.limits().get(i).binds(modes.size(i)));
      Loop.Outcome outcome =
          new ScaledIteration(input, options, plan, terms, split)
              .run(counted ? COUNTING_TOLERANCE : TOLERANCE);
      terms.close();
      boolean hurried = outcome.stop() == StopReason.CANCELLED || outcome.history().isEmpty();
      List<Matrix> u = split.download(Split::u);
      FittedFactors finished =
          new Finish(input, options, modes, x, hurried)
              .of(u, split.download(Split::v), plan.limits(), outcome);
      if (!options.isPenalised() && !options.factors().isLeftToNoise()) {
        return new GivenFactors(input, options, x, plan).orIfBetter(finished);
      }
      if (!options.isPenalised()) {
        Unzeroed unzeroed = plan.unzeroed();
        return unzeroed == null || hurried
            ? finished
            : unzeroed.orSparse(x, finished, plan.limits());
      }
      x.useRealData();
      return new PenalisedChoice(input, options, modes, x, plan).of(begun, u, finished);
    }
  }

  /** Orders each factor's columns by their energy in the thresholded cores, and fixes signs. */
  private FittedFactors ordered(FittedFactors fitted, SparsityPlan plan, Shrinkage threshold) {
    CoreMoments moments = x.moments(CoreRule.threshold(threshold), null);
    List<Matrix> factors =
        IntStream.range(0, modes.count())
            .mapToObj(
                i ->
                    fitted
                        .factors()
                        .get(i)
                        .selectColumns(plan.limits().get(i).order(moments.energies(modes.axis(i)))))
            .map(Signs::fixed)
            .toList();
    x.setAll(factors);
    List<String> warnings = new ArrayList<>(plan.notes());
    warnings.addAll(fitted.warnings());
    if (options.factors().isLeftToNoise() && plan.notes().isEmpty()) {
      String densities =
          factors.stream()
              .map(factor -> Text.number((double) factor.nonZeros() / factor.values().length, 3))
              .collect(Collectors.joining(", "));
      warnings.add(
          "Only entries that cannot be told from noise were zeroed, which leaves factor densities of "
              + densities
              + ". For sparser factors, give --factor-density (withFactorDensity) or --nonzeros (withNonZeros).");
    }
    if (!threshold.isNone() && moments.coreSums().nonZeros() == 0) {
      warnings.add(
          "Every core entry is zero: none stands out from the noise or the penalty. Give --factor-density to keep the cores dense, or raise --core-density, or lower --alpha1.");
    }
    return new FittedFactors(factors, fitted.outcome(), warnings);
  }
}
