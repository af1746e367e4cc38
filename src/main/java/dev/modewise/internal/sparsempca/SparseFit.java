package dev.modewise.internal.sparsempca;

import dev.modewise.StopReason;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreMoments;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.tucker.DenseStart;
import dev.modewise.internal.tucker.FittedFactors;
import dev.modewise.internal.tucker.ModelAssembly;
import dev.modewise.internal.tucker.StandInSamples;
import dev.modewise.internal.tucker.Start;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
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
    try (Contractions x = new Contractions(input.workspace(), input.data(), modes.axes())) {
      return new SparseFit(input, options, modes, x).run();
    }
  }

  private OrthonormalModel run() {
    DenseStart starter = new DenseStart(input, options.dense(), modes);
    // Stand-in samples have other cores than the real ones, so they serve only if cores are dense.
    Start dense =
        options.hasSparseCores()
            ? starter.on(x)
            : StandInSamples.start(input, x, options.ranks(), TYPICAL_SWEEPS, () -> starter.on(x));
    SparsityPlan plan = new SparseStart(input, options, modes).plan(x, dense.factors(modes));
    FittedFactors fitted = polished(iterated(plan));
    x.useRealData();

    Double coreDensity = options.cores().density();
    Shrinkage threshold =
        coreDensity == null
            ? Shrinkage.hard(plan.coreShrinkage().cutoff())
            : CoreCutoff.forDensity(input, x, coreDensity);
    return new ModelAssembly(input, modes, dense.spectra(modes, input.energy()))
        .withProjectedCores(x, ordered(fitted, threshold), threshold);
  }

  /** Runs ADMM, and makes each sparse copy exactly orthonormal. */
  private FittedFactors iterated(SparsityPlan plan) {
    try (SplitFactors split = new SplitFactors(input, x)) {
      boolean counted =
          options.factors().isLeftToNoise()
              || IntStream.range(0, modes.count())
                  .anyMatch(i -> plan.nonZeros().get(i) < x.factor(modes.axis(i)).length());
      Loop.Outcome outcome =
          new ScaledIteration(input, options, plan, x, split)
              .run(counted ? COUNTING_TOLERANCE : TOLERANCE);
      List<Matrix> u = split.download(Split::u);
      List<Matrix> v = split.download(Split::v);
      List<Matrix> factors = new ArrayList<>();
      List<String> warnings = new ArrayList<>();
      for (int i = 0; i < modes.count(); i++) {
        factors.add(finished(i, u.get(i), v.get(i), plan.nonZeros().get(i), warnings::add));
      }
      x.setAll(factors);
      return new FittedFactors(factors, outcome, warnings);
    }
  }

  private Matrix finished(int index, Matrix u, Matrix v, long allowed, Consumer<String> warn) {
    if (options.factors().nonNegative()) {
      return ExactFinish.disjoint(u, allowed, true);
    }
    Optional<Matrix> exact = ExactFinish.onSupport(v);
    if (exact.isPresent()) {
      return exact.get();
    }
    warn.accept(
        "No orthonormal factor of mode "
            + modes.mode(index)
            + " has the zeros that the iteration chose, so its columns were given separate rows. Allow more iterations, a higher density or a lower penalty.");
    return ExactFinish.disjoint(u, Math.min(allowed, Math.max(u.columns(), v.nonZeros())), false);
  }

  /**
   * The polish raises the variance, so it is for fits that have no other aim within their zeros.
   */
  private FittedFactors polished(FittedFactors fitted) {
    Loop.Outcome outcome = fitted.outcome();
    boolean hasOtherAims =
        options.hasSparseCores()
            || options.factors().nonNegative()
            || options.factors().penalty() != null;
    if (hasOtherAims || outcome.stop() == StopReason.CANCELLED || outcome.history().isEmpty()) {
      return fitted;
    }
    List<Matrix> factors = new ArrayList<>(fitted.factors());
    double unit = 1 / input.energy();
    for (int i = 0; i < modes.count(); i++) {
      if (ScaledIteration.hasSmallGram(modes.size(i))
          && SupportPolish.affordableSteps(factors.get(i)) > 0) {
        factors.set(
            i, SupportPolish.of(factors.get(i), x.gram(modes.axis(i)).map(value -> unit * value)));
        x.set(modes.axis(i), factors.get(i));
      }
    }
    return new FittedFactors(factors, outcome, fitted.warnings());
  }

  /** Orders each factor's columns by their energy in the thresholded cores, and fixes signs. */
  private FittedFactors ordered(FittedFactors fitted, Shrinkage threshold) {
    CoreMoments moments = x.moments(CoreRule.threshold(threshold), null);
    List<Matrix> factors =
        IntStream.range(0, modes.count())
            .mapToObj(
                i ->
                    fitted
                        .factors()
                        .get(i)
                        .selectColumns(Vectors.descendingOrder(moments.energies(modes.axis(i)))))
            .map(Signs::fixed)
            .toList();
    x.setAll(factors);
    List<String> warnings = new ArrayList<>(fitted.warnings());
    if (options.factors().isLeftToNoise()) {
      String densities =
          factors.stream()
              .map(factor -> Text.number((double) factor.nonZeros() / factor.values().length, 3))
              .collect(Collectors.joining(", "));
      warnings.add(
          "Only entries that cannot be told from noise were zeroed, which leaves factor densities of "
              + densities
              + ". For sparser factors, give --factor-density (withFactorDensity).");
    }
    if (!threshold.isNone() && moments.coreSums().nonZeros() == 0) {
      warnings.add(
          "Every core entry is zero: none stands out from the noise or the penalty. Give --factor-density to keep the cores dense, or raise --core-density, or lower --alpha1.");
    }
    return new FittedFactors(factors, fitted.outcome(), warnings);
  }
}
