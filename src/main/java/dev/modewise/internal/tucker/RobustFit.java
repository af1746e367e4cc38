package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.StopReason;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.GappyInput;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.NoisyInput;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Census;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.ObservedEnergyPass;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.robust.Audit;
import dev.modewise.internal.robust.HostModel;
import dev.modewise.internal.robust.RobustSurvey;
import dev.modewise.internal.robust.SliceNoise;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tucker, MPCA or sparse MPCA under a robust loss. The method finds factors in cleaned data, and a
 * {@link RobustModel} improves them along with the noise, until the method chooses the same rows
 * again. Then the method is fitted to that model's values in the data's own units, so the factors
 * are orthonormal there, and as sparse as was asked.
 *
 * @param unstarted the options without the factors to begin from
 */
record RobustFit(
    NoisyInput noisy,
    MethodOptions<OrthonormalModel> options,
    MethodOptions<OrthonormalModel> unstarted) {
  private static final int MOST_ROUNDS = 6;

  private static final int MOST_SWEEPS = 150;
  private static final double TOLERANCE = 1e-3;
  private static final double ROUGH_TOLERANCE = 0.02;

  /**
   * A zero that loses more than this many variances of the noise is likelier to add error than to
   * remove it.
   */
  private static final double PRICE_OF_ZERO = 1.5;

  /** The share of the noise that the last fit sees if it has zeroed too much. */
  private static final double QUIET = 0.25;

  /** No number of a factor gains this many variances by fitting noise. */
  private static final int GAIN_FROM_NOISE = 5;

  private static final String UNSETTLED =
      "The robust fit's estimate of the noise did not settle, so the factors are not determined well; lower the ranks.";

  private static final String CANCELLED =
      "The fit was cancelled during the robust sweeps, so strays may still shape the model.";

  /**
   * Returns the robust model. That is the least-squares one where the noise turns out to be
   * Gaussian and of one size.
   */
  OrthonormalModel from(OrthonormalModel plain) {
    if (plain.fit().stopReason() == StopReason.CANCELLED) {
      return plain.with(
          plain
              .fit()
              .plusWarnings(
                  List.of(
                      "The fit was cancelled before the robust loss came to bear, so this is a least-squares model.")));
    }
    return ifNoiseIsSmooth(plain).orElseGet(this::fitted);
  }

  private Optional<OrthonormalModel> ifNoiseIsSmooth(OrthonormalModel plain) {
    FitInput input = noisy.input();
    long[] shape = plain.dataShape();
    if (plain.core() == null && noisy.gappy() != null) {
      return Optional.empty();
    }
    TuckerFibres values = TuckerFibres.of(plain, input, input.data());
    Leverages leverages = Leverages.of(plain, values);
    // Least squares can fit a stray exactly, and then leaves no trace of it.
    if (Outliers.mayHideIn(plain, values, leverages)) {
      return Optional.empty();
    }
    boolean exact = RoughNoise.isExact(plain, input);
    double size = input.survey().norm() / Math.sqrt((double) input.survey().size());
    double free = 1 - (double) Shapes.size(plain.coreShape()) / (double) Shapes.size(shape);
    SliceNoise noise =
        SliceNoise.equal(
            shape,
            size
                * (exact
                    ? input.byPrecision(1e-8, 1e-4)
                    : plain.fit().relativeError() / Math.sqrt(Math.max(free, 0.01))));
    Audit audit = audit(values, noise);
    if (exact) {
      return Optional.of(plain.with(plain.fit().withNoise(audit.record(noise.withLevel(0)))));
    }
    // Gaps and dead entries make the first guess too low.
    SliceNoise revised = noise.revised(audit.sums(), leverages.free(audit.sums().counts()));
    for (int again = 0;
        again < 4 && revised.isEqual() && revised.level() > 1.05 * noise.level();
        again++) {
      noise = revised;
      audit = audit(values, noise);
      revised = noise.revised(audit.sums(), leverages.free(audit.sums().counts()));
    }
    return audit.hasGaussianTails() && revised.isEqual()
        ? Optional.of(plain.with(plain.fit().withNoise(audit.record(revised))))
        : Optional.empty();
  }

  private OrthonormalModel fitted() {
    FitInput plain = noisy.input();
    RobustSurvey survey = RobustSurvey.of(noisy.source(), noisy.view(), plain.survey());
    try (Data data = noisy.source().open(noisy.view(), survey.survey())) {
      FitInput input =
          new FitInput(
              plain.workspace(),
              data,
              survey.survey(),
              plain.run().withLoss(null),
              null,
              plain.labels());
      try (RobustModel model =
          new RobustModel(input, options.check(data.shape(), input.run()), survey)) {
        RobustProgress progress =
            new RobustProgress(input.run().listener(), (2 + MOST_ROUNDS / 2) * MOST_SWEEPS);
        boolean settled = improve(model, input, progress);
        if (progress.isCancelled()) {
          OrthonormalModel early =
              inDataUnits(model, input.withRun(input.run().withIterationLimit(0)));
          return early.with(early.fit().cancelled().plusWarnings(List.of(CANCELLED)));
        }
        OrthonormalModel result = inDataUnits(model, input);
        return settled ? result : result.with(result.fit().plusWarnings(List.of(UNSETTLED)));
      }
    }
  }

  /** Returns whether the model settled. */
  private boolean improve(RobustModel model, FitInput input, RobustProgress progress) {
    // The user's limit and tolerance are for the fits whose models may be returned.
    FitInput inner =
        input.withRun(
            input
                .run()
                .withIterationLimit(null)
                .withStoppingTolerance(null)
                .withListener(
                    sweep -> progress.goesOn(model.relativeNoise(), sweep.dualResidual())));
    settle(model, progress, () -> {}, MOST_SWEEPS, ROUGH_TOLERANCE);
    // Even a cancelled fit needs the first round's factors.
    int rounds = 0;
    boolean sameRows;
    do {
      sameRows = model.restart(cleaned -> factorsOf(inputOf(inner, cleaned, null), model));
      settle(model, progress, () -> model.sweep(true), MOST_SWEEPS / 2, ROUGH_TOLERANCE);
    } while (++rounds < MOST_ROUNDS && !sameRows && !progress.isCancelled());
    if (!progress.isCancelled()) {
      model.setStraysAside();
    }
    boolean settled = settle(model, progress, () -> model.sweep(true), MOST_SWEEPS, TOLERANCE);
    model.sweep(false);
    return settled;
  }

  private static boolean settle(
      RobustModel model, RobustProgress progress, Runnable step, int limit, double tolerance) {
    for (int done = 0; done < limit && !progress.isCancelled(); done++) {
      double change = model.weigh();
      if (!progress.goesOn(model.relativeNoise(), change)) {
        return false;
      }
      if (change < tolerance && done > 1) {
        return true;
      }
      step.run();
    }
    return false;
  }

  private static FitInput inputOf(FitInput input, Data cleaned, double @Nullable [] mean) {
    return input.on(
        cleaned, mean, ObservedEnergyPass.of(input.workspace(), cleaned) + Double.MIN_NORMAL);
  }

  /**
   * Fits the method to cleaned data. A start may be a least-squares model of the strays, which a
   * sparse fit would never leave, so it has to beat a fit without it.
   */
  private OrthonormalModel methodOn(FitInput cleaned) {
    OrthonormalModel model = options.fit(cleaned);
    if (options.equals(unstarted) || model.fit().stopReason() == StopReason.CANCELLED) {
      return model;
    }
    OrthonormalModel fresh = unstarted.fit(cleaned);
    OrthonormalModel better =
        fresh.fit().relativeError() < model.fit().relativeError() ? fresh : model;
    return fresh.fit().stopReason() == StopReason.CANCELLED
        ? better.with(better.fit().cancelled())
        : better;
  }

  /**
   * Returns the method's factors of cleaned data. A component that a sparse model lacks makes its
   * own rows look noisy, and so may be passed over again. So while a column is idle, dense factors
   * take over if they gain far more than their numbers could from noise.
   */
  private List<Matrix> factorsOf(FitInput cleaned, RobustModel model) {
    OrthonormalModel own = methodOn(cleaned);
    if (options instanceof DenseOptions || !model.hasIdleComponent()) {
      return own.matrices();
    }
    OrthonormalModel dense = DenseOptions.mpca(options.ranks()).fit(cleaned);
    double gain =
        (Math.pow(own.fit().relativeError(), 2) - Math.pow(dense.fit().relativeError(), 2))
            * cleaned.energy();
    double numbers =
        (double)
            (Shapes.size(dense.coreShape())
                + GAIN_FROM_NOISE * dense.factors().stream().mapToLong(Tensor::size).sum());
    return (gain > numbers * Math.pow(model.noise().level(), 2) ? dense : own).matrices();
  }

  /** A model of the cleaned data, with its values on the host and that data's energy. */
  private record Result(OrthonormalModel model, TuckerFibres values, double energy) {}

  private OrthonormalModel inDataUnits(RobustModel robust, FitInput input) {
    GappyInput gappy = noisy.gappy();
    double deviation =
        robust.noiseInCores() / (gappy == null ? 1 : 1 - gappy.observed().census().missingShare());
    Result result = fitValues(robust, input, deviation);
    if (result.model.fit().stopReason() != StopReason.CANCELLED
        && losesTooMuch(result.model, robust.factors(), deviation * deviation / result.energy)) {
      result = fitValues(robust, input, QUIET * deviation);
    }

    SliceNoise noise = robust.noise().withLevel(robust.noise().level() / input.scale());
    OrthonormalModel model =
        gappy == null
            ? result.model
            : withGaps(result, gappy, Math.sqrt(result.energy) / input.scale(), noise.level());
    Audit audit = audit(result.values, noise);
    return model.with(
        model
            .fit()
            .withRelativeError(audit.error() / audit.spread())
            .withNoise(audit.record(noise)));
  }

  private Result fitValues(RobustModel robust, FitInput input, double deviation) {
    double[] medians = input.survey().mean();
    return robust.withValues(
        deviation,
        (values, shift) -> {
          FitInput cleaned =
              inputOf(
                  input,
                  values,
                  medians == null ? null : Vectors.plus(medians, 1 / input.scale(), shift));
          OrthonormalModel model = methodOn(cleaned);
          return new Result(model, TuckerFibres.of(model, input, values), cleaned.energy());
        });
  }

  /**
   * Whether the method has lost more of the robust model than its zeros are worth, or has missed
   * one of its components in the noise.
   *
   * @param variance of the noise in a core entry, as a share of the fitted data's energy
   */
  private static boolean losesTooMuch(OrthonormalModel model, List<Matrix> bases, double variance) {
    double lost = 0;
    double zeros = 1;
    for (int i = 0; i < bases.size(); i++) {
      Matrix factor = model.matrices().get(i);
      int rank = factor.columns();
      double[] outside =
          factor.plus(-1, bases.get(i).times(bases.get(i).transposeTimes(factor))).columnSquares();
      if (Vectors.sum(outside, rank) > 0.5) {
        return true;
      }
      lost += Vectors.dot(outside, RoughNoise.sharesOfComponents(model, model.axes()[i]));
      long rows =
          Arrays.stream(bases.get(i).transpose().columnSquares())
              .filter(squares -> squares > 0)
              .count();
      // A rotation makes some zeros for nothing.
      zeros += Math.max(0, (double) (rows * rank - factor.nonZeros()) - rank * (rank - 1) / 2.0);
    }
    return lost > PRICE_OF_ZERO * zeros * variance;
  }

  /**
   * Adds what every fit with gaps has: the held-out error, the slices that were left out, and the
   * doubts.
   */
  private OrthonormalModel withGaps(
      Result result, GappyInput gappy, double cleanedNorm, double noise) {
    OrthonormalModel model = result.model;
    FitInput input = gappy.input();
    Kernels kernels = input.workspace().kernels();
    long[] shape = model.dataShape();
    double[] mean = result.values.mean();
    try (MaskedModel masked =
        new MaskedModel(input.workspace(), shape, model.axes(), model.matrices(), mean != null)) {
      kernels.upload(Vectors.scaled(input.scale(), result.values.allCores()), masked.cores());
      long numbers =
          masked.cores().length()
              + model.factors().stream()
                  .mapToLong(factor -> (factor.size(0) - factor.size(1)) * factor.size(1))
                  .sum();
      if (mean != null) {
        kernels.upload(
            Vectors.scaled(
                input.scale(), Vectors.plus(mean, -1, requireNonNull(input.survey().mean()))),
            requireNonNull(masked.offset()));
        numbers += mean.length - masked.tiles().coreLength();
      }
      OrthonormalModel finished = gappy.finished(model, masked::squaredError, numbers);
      if (gappy.withHeldOut() != null) {
        return finished;
      }
      Census census = gappy.observed().census();
      double energy = Math.pow(cleanedNorm * input.scale(), 2) * (1 - census.missingShare());
      double squaredError =
          Math.pow(noise * input.scale(), 2) * (double) Math.max(1, census.observed() - numbers);
      ThinSlices slices =
          new ThinSlices(
              input.on(input.data(), mean, energy),
              gappy.observed(),
              masked,
              numbers,
              squaredError);
      return finished.with(finished.fit().plusWarnings(slices.warnings(model.method())));
    }
  }

  private Audit audit(HostModel values, SliceNoise noise) {
    Survey survey = noisy.input().survey();
    return Audit.of(
        noisy.source(),
        noisy.view(),
        values,
        noise,
        survey.norm() / Math.sqrt((double) survey.size()));
  }
}
