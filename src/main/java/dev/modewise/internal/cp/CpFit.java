package dev.modewise.internal.cp;

import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.GappyInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.RidgeStrength;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.ObservedEnergyPass;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * A CP fit: starts, on compressed data where that is possible; sweeps of the real data; and the
 * model.
 */
record CpFit(FitInput input, CpOptions options) {
  private static final int TRIAL_SWEEPS = 10;
  private static final int SWEEPS_BEFORE_TRIALS = 40;

  CpContent ofComplete() {
    CpData data = new CpData.Dense(input.workspace(), input.data(), false);
    // Whoever counts sweeps gets no short cut.
    boolean plain =
        Objects.equals(input.run().stoppingTolerance(), 0.0)
            || (options.hasConstraints() && input.data().local().isEmpty());
    return sweptOn(
        data,
        (plain ? Optional.<Compression>empty() : Compression.of(input, rank()))
            .map(this::startsOn)
            .orElseGet(this::randomStarts));
  }

  CpContent ofSparse(SparseStorage entries) {
    return sweptOn(new CpData.Sparse(input.workspace(), entries, input.scale()), randomStarts());
  }

  CpContent ofGappy(GappyInput gappy) {
    List<Solution> starts;
    try (Data filled = gappy.observed().filledWithMeans()) {
      FitInput onFilled = input.on(filled, null, ObservedEnergyPass.of(input.workspace(), filled));
      starts =
          Compression.of(onFilled, rank()).map(this::startsLedBy).orElseGet(this::randomStarts);
    }
    List<Solution> found = new ArrayList<>();
    double strength =
        RidgeStrength.choose(
            gappy.observed(),
            freeNumbers(),
            input.run().seed(),
            (fewer, candidate, all) -> {
              if (found.isEmpty()) {
                found.add(
                    observedSweeps(fewer.data(), starts, 1).quietly(SWEEPS_BEFORE_TRIALS).get(0));
              }
              Components trial =
                  observedSweeps(fewer.data(), found, candidate)
                      .quietly(TRIAL_SWEEPS)
                      .get(0)
                      .components();
              return squaredError(all, trial) - squaredError(fewer.data(), trial);
            });
    try (Sweeps sweeps = observedSweeps(input.data(), starts, strength)) {
      Loop.Outcome outcome =
          Loop.run(input, sweeps, null, Sweeps.DEFAULT_LIMIT, Sweeps.DEFAULT_TOLERANCE);
      Solution best = sweeps.solutions().get(0);
      CpContent model =
          model(new CpData.Dense(input.workspace(), input.data(), true), best, outcome);
      return gappy.finished(
          model.with(
              model
                  .fit()
                  .plusWarnings(
                      outcome.warnings().isEmpty() ? GappyInput.warningsOf(outcome) : List.of())),
          data -> squaredError(data, best.components()),
          freeNumbers());
    }
  }

  private int rank() {
    return options.rank();
  }

  private IntPredicate nonNegative() {
    return options.nonNegativeIn(input.data().shape().length);
  }

  private long freeNumbers() {
    long[] shape = input.data().shape();
    return rank() * (Arrays.stream(shape).sum() - shape.length + 1);
  }

  private double squaredError(Data data, Components model) {
    return Arrays.stream(new CpData.Dense(input.workspace(), data, true).sampleResiduals(model))
        .sum();
  }

  private List<Solution> randomStarts() {
    return IntStream.range(0, options.starts())
        .mapToObj(
            start ->
                new Solution(
                    Components.random(
                        input.data().shape(), rank(), nonNegative(), input.run().seed(), start),
                    input.energy(),
                    1))
        .toList();
  }

  /**
   * Returns random starts, but for the first: a solution that ignores constraints and gaps, which
   * is often near the best.
   */
  private List<Solution> startsLedBy(Compression compression) {
    List<Matrix> free =
        compression.unconstrained(rank(), 1).get(0).components().canonical(nonNegative()).factors();
    List<Solution> starts = new ArrayList<>(randomStarts());

    starts.set(
        0,
        new Solution(
            new Components(
                IntStream.range(0, free.size())
                    .mapToObj(
                        mode ->
                            nonNegative().test(mode)
                                ? free.get(mode).map(Math::abs)
                                : free.get(mode))
                    .toList()),
            input.energy(),
            1));
    return starts;
  }

  private List<Solution> startsOn(Compression compression) {
    return options.hasConstraints()
        ? Compression.closest(
            completeSweeps(
                    new CompressedMttkrp(input.workspace(), compression, options.starts() * rank()),
                    startsLedBy(compression))
                .quietly(Sweeps.DEFAULT_LIMIT))
        : compression.unconstrained(rank(), options.starts());
  }

  private Sweeps completeSweeps(Mttkrp products, List<Solution> starts) {
    return new Sweeps(
        input,
        new CompleteUpdates(
            input.workspace(), products, input.energy(), starts.size(), rank(), nonNegative()),
        starts);
  }

  private Sweeps observedSweeps(Data data, List<Solution> starts, double strength) {
    return new Sweeps(
        input,
        new ObservedUpdates(
            input.workspace(), data, starts.size(), rank(), nonNegative(), strength),
        starts);
  }

  private CpContent sweptOn(CpData data, List<Solution> starts) {
    Loop.Outcome outcome;
    Solution best;
    try (Sweeps sweeps = completeSweeps(data.products(starts.size() * rank()), starts)) {
      outcome = Loop.run(input, sweeps, null, Sweeps.DEFAULT_LIMIT, Sweeps.DEFAULT_TOLERANCE);
      FitInput.checkFinite(outcome, 0);
      best = sweeps.solutions().get(0);
    }
    return model(data, best, outcome);
  }

  private CpContent model(CpData data, Solution best, Loop.Outcome outcome) {
    Components components = best.components().canonical(nonNegative());
    double[] weights = components.weights();
    double[] residuals = data.sampleResiduals(components);
    int order = components.factors().size();
    CpContent.Findings findings =
        new CpContent.Findings(
            IntStream.range(0, order).filter(nonNegative()).boxed().toList(),
            Diagnostics.coreConsistency(data, components),
            options.starts(),
            best.starts());
    return new CpContent(
        components.factors().stream().map(CpFit::unitColumns).toList(),
        Tensor.wrap(Vectors.scaled(1 / input.scale(), weights), weights.length),
        Tensor.wrap(Vectors.scaled(1 / input.energy(), residuals), residuals.length),
        findings,
        List.of(),
        input.record(
            outcome,
            input.relativeError(Arrays.stream(residuals).sum()),
            warnings(components, findings)),
        Scales.NONE);
  }

  /** A component of weight 0 has no direction of its own, and gets a constant one. */
  private static Tensor unitColumns(Matrix factor) {
    Matrix unit = factor.withUnitColumns();
    double[] squares = unit.columnSquares();
    Arrays.setAll(
        unit.values(),
        i -> squares[i % squares.length] > 0 ? unit.values()[i] : 1 / Math.sqrt(unit.rows()));
    return unit.toTensor();
  }

  private List<String> warnings(Components components, CpContent.Findings findings) {
    List<String> warnings = new ArrayList<>(Diagnostics.degeneracy(components).stream().toList());
    double[] weights = components.weights();
    long idle =
        Arrays.stream(weights).filter(weight -> weight <= 1e-9 * Math.sqrt(input.energy())).count();
    if (idle > 0) {
      warnings.add(
          idle
              + " of the "
              + rank()
              + " components carry nothing; lower the rank"
              + (options.hasConstraints()
                  ? ", or check that the data can be a sum of non-negative parts."
                  : "."));
    } else if (rank() > 1
        && !options.hasConstraints()
        && Arrays.stream(input.data().shape()).filter(size -> size > 1).count() < 3) {
      warnings.add(
          "The data is a matrix, so these components are one choice among many that fit as well. Use tucker, or --nonnegative (withNonNegativeFactors).");
    } else if (!findings.isConfirmed()) {
      warnings.add(
          "No other start found these components, so they may not be the best or the only ones; try more --starts (withStarts), or a lower rank.");
    }
    return warnings;
  }
}
