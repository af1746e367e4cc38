package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.StopReason;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.GappyInput;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.Observed;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.RidgeStrength;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.Findings;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.ObservedEnergyPass;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Fits Tucker or MPCA to data with gaps: a start, {@link RidgeSweeps}, and the model that comes of
 * them.
 */
public final class Imputation implements AutoCloseable {
  private static final int ITERATIONS = 500;
  private static final int TRIAL_SWEEPS = 10;
  private static final int SPARE_COLUMNS = 3;

  private final GappyInput gappy;
  private final FitInput input;
  private final DenseOptions options;
  private final Modes modes;
  private final MaskedModel model;
  private final Loop.Outcome outcome;
  private final List<String> doubtsOfRivals;

  /** Fits the observed entries, within the limit and tolerance of the given options. */
  private Imputation(GappyInput gappy, DenseOptions options, RunOptions run) {
    this.gappy = gappy;
    this.options = options;
    input = gappy.input().withRun(run);
    modes = options.check(input.data().shape(), run);
    List<List<Matrix>> found = new ArrayList<>();
    double strength =
        RidgeStrength.choose(
            gappy.observed(),
            freeNumbers(false),
            run.seed(),
            (fewer, candidate, all) -> {
              if (found.isEmpty()) {
                found.add(
                    options.start() == null
                        ? fromWiderRanks(fewer)
                        : startingFactors(fewer, options));
              }
              try (MaskedModel trial = started(fewer, found.get(0))) {
                IntStream.range(0, TRIAL_SWEEPS).forEach(sweepsOf(fewer, trial, candidate)::step);
                return trial.squaredError(all) - trial.squaredError(fewer.data());
              }
            });
    Rivals.Fit first =
        swept(
            started(
                gappy.observed(),
                found.isEmpty() ? startingFactors(gappy.observed(), options) : found.get(0)),
            strength,
            sweeps -> Loop.run(input, sweeps, null, ITERATIONS, defaultTolerance()));
    Rivals rivals =
        new Rivals(input, modes, gappy.observed().census(), ITERATIONS, defaultTolerance());
    Rivals.Verdict verdict =
        gappy.withHeldOut() == null
                && options.start() == null
                && rivals.areNeeded(first, freeNumbers(false))
            ? rivals.on(
                first, (factors, loop) -> swept(started(gappy.observed(), factors), strength, loop))
            : new Rivals.Verdict(first, List.of());
    model = verdict.best().model();
    outcome = verdict.best().outcome();
    doubtsOfRivals = verdict.warnings();
  }

  private double defaultTolerance() {
    return input.byPrecision(1e-6, 1e-5);
  }

  private double missingShare() {
    return gappy.observed().census().missingShare();
  }

  private Rivals.Fit swept(
      MaskedModel start, double strength, Function<RidgeSweeps, Loop.Outcome> loop) {
    RidgeSweeps sweeps = sweepsOf(gappy.observed(), start, strength);
    Loop.Outcome ending = loop.apply(sweeps);
    FitInput.checkFinite(ending, 0);
    Optional.ofNullable(start.offset()).ifPresent(sweeps::centreCores);
    return new Rivals.Fit(start, ending, sweeps.squaredError());
  }

  private RidgeSweeps sweepsOf(Observed observed, MaskedModel begun, double strength) {
    RidgeSweeps sweeps = new RidgeSweeps(input, observed, begun, strength);
    if (options.start() != null) {
      sweeps.settleOnFactors();
    }
    return sweeps;
  }

  static OrthonormalModel fit(GappyInput gappy, DenseOptions options) {
    if (options.algorithm() != DenseOptions.Algorithm.HOOI) {
      return fitFilled(gappy, options, gappy.input().run(), options);
    }
    try (Imputation imputation = new Imputation(gappy, options, gappy.input().run())) {
      return imputation.assembled();
    }
  }

  /** Fits another method to the data in which a dense model has filled the gaps. */
  public static OrthonormalModel fitFilled(
      GappyInput gappy,
      DenseOptions dense,
      RunOptions fillingRun,
      MethodOptions<OrthonormalModel> method) {
    try (Imputation imputation = new Imputation(gappy, dense, fillingRun);
        Data filled = imputation.model.filled(gappy.input().data())) {
      return imputation.fitOn(filled, method);
    }
  }

  /**
   * With few observed entries, sweeps can stick far from the best fit. Spare columns give them a
   * way round.
   */
  private List<Matrix> fromWiderRanks(Observed observed) {
    int[] ranks = requireNonNull(modes.ranks());
    int[] wider =
        IntStream.range(0, ranks.length)
            .map(i -> Math.min(modes.size(i), ranks[i] + SPARE_COLUMNS))
            .toArray();
    try (MaskedModel wide =
        started(observed, startingFactors(observed, options.withRanks(RankChoice.of(wider))))) {
      IntStream.range(0, TRIAL_SWEEPS).forEach(new RidgeSweeps(input, observed, wide, 1)::step);
      return IntStream.range(0, ranks.length)
          .mapToObj(
              i ->
                  wide.factor(modes.axis(i))
                      .times(Lapack.eigen(wide.coreGram(modes.axis(i)), ranks[i]).vectors()))
          .toList();
    }
  }

  private List<Matrix> startingFactors(Observed observed, DenseOptions dense) {
    try (Data filled = observed.filledWithMeans();
        Contractions x = new Contractions(input.workspace(), filled, modes.axes())) {
      FitInput onFilled =
          input.on(
              filled, null, ObservedEnergyPass.of(input.workspace(), filled) + Double.MIN_NORMAL);
      return new DenseStart(onFilled, dense, dense.check(filled.shape(), input.run()))
          .roughlyOn(x)
          .factors(modes);
    }
  }

  private MaskedModel started(Observed observed, List<Matrix> factors) {
    MaskedModel start =
        new MaskedModel(
            input.workspace(), input.data().shape(), modes.axes(), factors, options.center());
    try (Data filled = observed.filledWithMeans()) {
      start.project(filled);
    }

    return start;
  }

  /**
   * Counts the numbers in the factors and the core; in the samples' own cores and their mean only
   * on request.
   */
  private long freeNumbers(boolean all) {
    TuckerTiles tiles = new TuckerTiles(input.data().shape(), modes.ranksByAxis());
    return Arrays.stream(modes.axes())
            .mapToLong(axis -> (tiles.shape()[axis] - tiles.ranks()[axis]) * tiles.ranks()[axis])
            .sum()
        + (all || tiles.sharesCore() ? Shapes.size(tiles.coreShape()) : 0)
        + (all && options.center() ? tiles.sampleLength() - tiles.coreLength() : 0);
  }

  /** The model's file holds only its own mean, so its error is taken relative to that. */
  private double energyAboutMean() {
    return options.center() ? model.squaredErrorOfOffset(input.data()) : input.energy();
  }

  private double @Nullable [] mean() {
    DeviceArray offset = model.offset();
    return offset == null
        ? null
        : Vectors.plus(
            requireNonNull(input.survey().mean()),
            1 / input.scale(),
            input.workspace().kernels().download(offset));
  }

  /**
   * Turns the factors to the cores' principal directions, as a fit of complete data leaves them.
   */
  private OrthonormalModel assembled() {
    List<double[]> energies = new ArrayList<>();
    for (int axis : modes.axes()) {
      Lapack.Eigen eigen = Lapack.eigen(model.coreGram(axis), model.tiles().ranks()[axis]);
      Matrix factor = model.factor(axis);
      Matrix turned = Signs.fixed(Lapack.orthonormalize(factor.times(eigen.vectors())));
      model.replace(axis, turned, turned.transposeTimes(factor));
      energies.add(eigen.values());
    }
    long[] coreShape = model.tiles().coreShape();
    // Shares are of the energy that the data would have without gaps.
    double energy =
        Arrays.stream(energies.get(0)).sum()
            + model.squaredError(input.data()) / (1 - missingShare());
    double[] mean = mean();
    double[] cores =
        Vectors.scaled(1 / input.scale(), input.workspace().kernels().download(model.cores()));
    List<String> warnings = new ArrayList<>(modes.idleRankWarnings(coreShape));
    warnings.addAll(GappyInput.warningsOf(outcome));
    OrthonormalModel fitted =
        new OrthonormalModel(
            modes.method(),
            IntStream.range(0, modes.count()).map(modes::mode).boxed().toList(),
            model.factors().stream()
                .map(
                    factor ->
                        input.workspace().isFloat32() ? Lapack.orthonormalize(factor) : factor)
                .map(Matrix::toTensor)
                .toList(),
            input.data().local().isEmpty() ? null : Tensor.wrap(cores, coreShape),
            mean == null ? null : Tensor.wrap(mean, Shapes.withoutFirst(input.data().shape())),
            modes.method().hasSamples()
                ? Tensor.wrap(
                    Vectors.scaled((double) coreShape[0] / energy, model.coreSquares()),
                    Shapes.withoutFirst(coreShape))
                : null,
            Shrinkage.NONE,
            new Findings(1, List.of()),
            List.of(),
            input
                .record(Loop.Outcome.DIRECT, 0, warnings)
                .withOutcome(outcome.stop(), outcome.history(), 0),
            Scales.NONE);
    OrthonormalModel finished =
        gappy.finished(fitted, model::squaredError, energyAboutMean(), freeNumbers(true));
    if (!needsDoubts()) {
      return finished;
    }
    ThinSlices slices = thinSlices();
    return finished.with(
        finished
            .fit()
            .plusWarnings(
                DoubtfulColumns.warningsOf(
                    finished,
                    modes,
                    1 - missingShare(),
                    input.byPrecision(1e-6, 1e-4),
                    slices.columnErrors()))
            .plusWarnings(doubtsAboutGaps(slices)));
  }

  /** A fit for a holdout gives only its error, and one that was cancelled should end at once. */
  private boolean needsDoubts() {
    return gappy.withHeldOut() == null && outcome.stop() != StopReason.CANCELLED;
  }

  private ThinSlices thinSlices() {
    return new ThinSlices(input, gappy.observed(), model, freeNumbers(true));
  }

  private List<String> doubtsAboutGaps(ThinSlices slices) {
    List<String> doubts = new ArrayList<>(doubtsOfRivals);
    doubts.addAll(slices.warnings(modes.method()));
    return doubts;
  }

  private OrthonormalModel fitOn(Data filled, MethodOptions<OrthonormalModel> method) {
    Workspace workspace = input.workspace();
    RunOptions run = gappy.input().run();
    boolean cancelled = outcome.stop() == StopReason.CANCELLED;
    OrthonormalModel fitted =
        method.fit(
            input
                .on(filled, mean(), ObservedEnergyPass.of(workspace, filled))
                .withRun(cancelled ? run.withIterationLimit(0) : run));
    FitRecord fit =
        fitted
            .fit()
            .plusWarnings(GappyInput.warningsOf(outcome))
            .plusWarnings(needsDoubts() ? doubtsAboutGaps(thinSlices()) : List.of());
    fit =
        cancelled || method instanceof DenseOptions
            ? fit.withOutcome(outcome.stop(), outcome.history(), 0)
            : fit;
    try (MaskedModel result =
        new MaskedModel(
            workspace, filled.shape(), modes.axes(), fitted.matrices(), options.center())) {
      Optional.ofNullable(model.offset())
          .ifPresent(offset -> workspace.kernels().copy(offset, requireNonNull(result.offset())));
      Tensor cores = fitted.core();
      if (cores != null) {
        workspace.kernels().upload(Vectors.scaled(input.scale(), cores.toArray()), result.cores());
      } else {
        result.project(filled);
        Shrinkage shrinkage = fitted.coreShrinkage();
        workspace
            .kernels()
            .combine(
                1,
                result.cores(),
                0,
                result.cores(),
                Shrinkage.withCutoff(shrinkage.cutoff() * input.scale(), shrinkage.exponent()),
                result.cores());
      }
      // The spectra of filled data would show the ranks that filled it.
      OrthonormalModel withoutSpectra = fitted.withFindings(List.of(), fitted.findings().path());
      return gappy.finished(
          withoutSpectra.with(fit), result::squaredError, energyAboutMean(), freeNumbers(true));
    }
  }

  @Override
  public void close() {
    model.close();
  }
}
