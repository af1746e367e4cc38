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
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.ObservedEnergyPass;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.robust.Audit;
import dev.modewise.internal.robust.HostModel;
import dev.modewise.internal.robust.RobustSurvey;
import dev.modewise.internal.robust.SliceNoise;
import dev.modewise.internal.storage.Shapes;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tucker, MPCA or sparse MPCA under a robust loss. The method finds factors in cleaned data, and a
 * {@link RobustModel} improves them along with the noise, until the method chooses the same rows
 * again. Then the method is fitted to that model's values in the data's own units, so the factors
 * are orthonormal there, and as sparse as was asked.
 */
record RobustFit(NoisyInput noisy, MethodOptions<OrthonormalModel> options) {
  private static final int MOST_ROUNDS = 6;

  private static final int MOST_SWEEPS = 150;
  private static final double TOLERANCE = 1e-3;
  private static final double ROUGH_TOLERANCE = 0.02;

  /** A row with this share of a component has it to itself. */
  private static final double ONE_ROW = 0.7;

  /**
   * The last fit sees this share of the noise. Its rows have passed their test already, and zeroing
   * an entry in them lowers the error only if it is well below significance.
   */
  private static final double SHOWN_NOISE = 0.25;

  private static final String UNSETTLED =
      "The robust fit's estimate of the noise did not settle, so the factors are not determined well; lower the ranks.";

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
    if (leverages.peaksAbove(ONE_ROW)) {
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
        boolean settled = improve(model, input);
        OrthonormalModel result = inDataUnits(model, input);
        return settled ? result : result.with(result.fit().plusWarnings(List.of(UNSETTLED)));
      }
    }
  }

  /** Returns whether the model settled. */
  private boolean improve(RobustModel model, FitInput input) {
    // The user's limit, tolerance and listener are for the fits whose models may be returned.
    FitInput quiet =
        input.withRun(
            input
                .run()
                .withIterationLimit(null)
                .withStoppingTolerance(null)
                .withListener(progress -> true));
    settle(model, () -> {}, MOST_SWEEPS, ROUGH_TOLERANCE);
    boolean sameRows = false;
    for (int round = 0; round < MOST_ROUNDS && !sameRows; round++) {
      sameRows = model.restart(cleaned -> fit(quiet, cleaned, null).matrices(), round == 0);
      settle(model, () -> model.sweep(true), MOST_SWEEPS / 2, ROUGH_TOLERANCE);
    }
    model.setStraysAside();
    boolean settled = settle(model, () -> model.sweep(true), MOST_SWEEPS, TOLERANCE);
    model.sweep(false);
    return settled;
  }

  private static boolean settle(RobustModel model, Runnable step, int limit, double tolerance) {
    for (int done = 0; done < limit; done++) {
      if (model.weigh() < tolerance && done > 1) {
        return true;
      }
      step.run();
    }
    return false;
  }

  private OrthonormalModel fit(FitInput input, Data cleaned, double @Nullable [] mean) {
    return options.fit(
        input.on(
            cleaned, mean, ObservedEnergyPass.of(input.workspace(), cleaned) + Double.MIN_NORMAL));
  }

  /** A model of the cleaned data, with its values on the host. */
  private record Result(OrthonormalModel model, TuckerFibres values) {}

  private OrthonormalModel inDataUnits(RobustModel robust, FitInput input) {
    GappyInput gappy = noisy.gappy();
    double deviation =
        SHOWN_NOISE
            * robust.noiseInCores()
            / (gappy == null ? 1 : 1 - gappy.observed().census().missingShare());
    Result result = fitValues(robust, input, deviation);
    if (result.model.fit().stopReason() != StopReason.CANCELLED
        && losesDirection(result.model, robust.factors())) {
      result = fitValues(robust, input, deviation / 10);
    }
    OrthonormalModel model = gappy == null ? result.model : withGaps(result, gappy);
    SliceNoise noise = robust.noise().withLevel(robust.noise().level() / input.scale());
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
          OrthonormalModel model =
              fit(
                  input,
                  values,
                  medians == null ? null : Vectors.plus(medians, 1 / input.scale(), shift));
          return new Result(model, TuckerFibres.of(model, input, values));
        });
  }

  /** Whether the method has missed, in the noise, a component that the robust model had. */
  private static boolean losesDirection(OrthonormalModel model, List<Matrix> bases) {
    return IntStream.range(0, bases.size())
        .anyMatch(
            i ->
                Math.pow(model.matrices().get(i).transposeTimes(bases.get(i)).norm(), 2)
                    < bases.get(i).columns() - 0.5);
  }

  /** Adds what every fit with gaps has: the held-out error, and the slices that were left out. */
  private OrthonormalModel withGaps(Result result, GappyInput gappy) {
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
      return gappy.finished(model, masked::squaredError, numbers);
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
