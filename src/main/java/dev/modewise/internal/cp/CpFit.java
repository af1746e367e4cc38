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
import dev.modewise.internal.tucker.MaskedModel;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * A CP fit: starts, on compressed data where that is possible; sweeps of the real data; and the
 * model.
 */
record CpFit(FitInput input, CpOptions options) {
  private static final int TRIAL_SWEEPS = 10;
  private static final int SWEEPS_BEFORE_TRIALS = 40;
  private static final int MOST_RESTARTS = 3;

  CpContent ofComplete() {
    CpData data = new CpData.Dense(input.workspace(), input.data(), false);
    // Whoever counts sweeps gets no short cut.
    boolean plain =
        Objects.equals(input.run().stoppingTolerance(), 0.0)
            || (options.hasConstraints() && input.data().local().isEmpty());
    Optional<Compression> compression = plain ? Optional.empty() : Compression.of(input, rank());
    List<Solution> starts = compression.map(this::startsOn).orElseGet(this::randomStarts);
    return model(data, Swept.of(input, completeSweeps(data, starts)), false);
  }

  CpContent ofSparse(SparseStorage entries) {
    CpData data = new CpData.Sparse(input.workspace(), entries, input.scale());
    Swept swept =
        Swept.of(input, completeSweeps(data, randomStarts()))
            .restarted(
                input,
                from -> completeSweeps(data, from),
                fitted -> Compression.ofSparse(input, entries, rank()).map(this::leadingStart),
                1);
    return model(data, swept, false);
  }

  CpContent ofGappy(GappyInput gappy) {
    Optional<Components> compressed;
    try (Data filled = gappy.observed().filledWithMeans()) {
      compressed = startOn(filled);
    }
    List<Solution> starts = compressed.map(this::startsLedBy).orElseGet(this::randomStarts);
    List<Solution> found = new ArrayList<>();
    double strength =
        RidgeStrength.choose(
            gappy.observed(),
            freeNumbers(),
            input.run().seed(),
            (fewer, candidate, all) -> {
              if (found.isEmpty()) {
                found.addAll(observedSweeps(fewer.data(), starts, 1).quietly(SWEEPS_BEFORE_TRIALS));
              }
              Components trial =
                  observedSweeps(fewer.data(), found.subList(0, 1), candidate)
                      .quietly(TRIAL_SWEEPS)
                      .get(0)
                      .components();
              return squaredError(all, trial) - squaredError(fewer.data(), trial);
            });
    // A strong ridge would shrink random starts to nothing, so the sweeps go on from the trials.
    Function<List<Solution>, Sweeps> sweeps = from -> observedSweeps(input.data(), from, strength);
    Swept swept =
        Swept.of(input, sweeps.apply(found.isEmpty() ? starts : found))
            .restarted(
                input,
                sweeps,
                fitted -> compressed.flatMap(any -> startOnFilled(fitted)),
                MOST_RESTARTS);
    CpContent model =
        model(
            new CpData.Dense(input.workspace(), input.data(), true),
            swept,
            gappy.observed().census().missingShare() >= 0.5);
    return gappy.finished(
        model.with(
            model
                .fit()
                .plusWarnings(
                    swept.outcome().warnings().isEmpty()
                        ? GappyInput.warningsOf(swept.outcome())
                        : List.of())),
        data -> squaredError(data, swept.best().components()),
        freeNumbers());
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

  /** Returns a solution that ignores constraints and gaps, which is often near the best. */
  private Components leadingStart(Compression compression) {
    List<Matrix> free =
        compression
            .unconstrained(rank(), options.starts())
            .get(0)
            .components()
            .canonical(nonNegative())
            .factors();
    return new Components(
        IntStream.range(0, free.size())
            .mapToObj(
                mode -> nonNegative().test(mode) ? free.get(mode).map(Math::abs) : free.get(mode))
            .toList());
  }

  private List<Solution> startsLedBy(Components first) {
    List<Solution> starts = new ArrayList<>(randomStarts());
    starts.set(0, new Solution(first, input.energy(), 1));
    return starts;
  }

  private List<Solution> startsOn(Compression compression) {
    return options.hasConstraints()
        ? Compression.closest(
            completeSweeps(
                    new CompressedMttkrp(input.workspace(), compression, options.starts() * rank()),
                    startsLedBy(leadingStart(compression)))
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

  private Sweeps completeSweeps(CpData data, List<Solution> starts) {
    return completeSweeps(data.products(starts.size() * rank()), starts);
  }

  /** Means in the gaps hide the light components from a start. A fitted model's values do not. */
  private Optional<Components> startOnFilled(Components model) {
    List<Matrix> bases = model.bases();
    try (MaskedModel tucker =
        new MaskedModel(
            input.workspace(),
            input.data().shape(),
            IntStream.range(0, bases.size()).toArray(),
            bases,
            false)) {
      input.workspace().kernels().upload(model.within(bases).dense(), tucker.cores());
      try (Data filled = tucker.filled(input.data())) {
        return startOn(filled);
      }
    }
  }

  private Optional<Components> startOn(Data filled) {
    return Compression.of(
            input.on(filled, null, ObservedEnergyPass.of(input.workspace(), filled)), rank())
        .map(this::leadingStart);
  }

  private CpContent model(CpData data, Swept swept, boolean mostlyMissing) {
    Solution best = swept.best();
    Loop.Outcome outcome = swept.outcome();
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
            Diagnostics.warnings(components, findings, Math.sqrt(input.energy()), mostlyMissing)),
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
}
