package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.Checkpoint;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.model.Findings;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Fits data with missing entries by expectation-maximisation: a sweep on the filled data, then new
 * estimates from that model.
 */
public final class Imputation implements Checkpoint.Resumable {
  private static final int ITERATIONS = 500;
  private static final double TOLERANCE = 1e-6;

  /**
   * Weighs a sweep's relative change of the error, so that the default tolerance stops at 0.01%.
   */
  private static final double ERROR_WEIGHT = 1e-2;

  private static final double[] STRENGTHS = {1, 4, 16, 64, 256};
  private static final double SET_ASIDE = 0.1;
  private static final int TRIAL_SWEEPS = 15;

  /** With this many observed entries for each number in the model, the ridge hardly matters. */
  private static final int AMPLE = 200;

  private final Workspace workspace;
  private final DenseOptions options;
  private final RunOptions run;
  private final Gaps gaps;
  private @Nullable List<Tensor> factors;
  private double strength = STRENGTHS[0];

  public Imputation(Workspace workspace, Tensor data, DenseOptions options, RunOptions run) {
    this(workspace, new Gaps(data, run.mask(), workspace.hostBudget()), options, run);
    Checks.require(
        gaps.observedCount() > 0,
        "Every entry is missing; check the mask, which is true where entries are missing.");
    // The ridge gives an empty slice a row of zeros, which leaves it out. Nothing else can.
    int[] regressed =
        options.algorithm() == DenseOptions.Algorithm.HOOI
            ? options.check(data.shape(), run).axes()
            : new int[0];
    gaps.checkSlices(
        IntStream.range(0, data.order())
            .filter(axis -> Arrays.stream(regressed).noneMatch(other -> other == axis))
            .toArray(),
        data.labels());
  }

  private Imputation(Workspace workspace, Gaps gaps, DenseOptions options, RunOptions run) {
    this.run = run;
    this.workspace = workspace;
    this.options = options;
    this.gaps = gaps;
    gaps.fillWithMeans();
  }

  /**
   * Returns data with its gaps filled from a fitted model, so as to fit the observed entries best.
   */
  public static Tensor complete(
      Workspace workspace, OrthonormalModel scaled, Tensor data, @Nullable Tensor mask) {
    OrthonormalModel model = scaled.withScales(Scales.NONE);
    Gaps gaps =
        new Gaps(
            scaled.scales().fromData(data, new double[] {Double.NaN}, workspace.hostBudget()),
            mask,
            workspace.hostBudget());
    gaps.checkSlices(new int[model.method().hasSamples() ? 1 : 0], data.labels());
    gaps.fillWith(Objects.requireNonNullElse(Projections.meanOf(model), new double[1]));
    double change = 1;
    for (int step = 0; step < ITERATIONS && change > TOLERANCE; step++) {
      change =
          gaps.refill(
                  workspace,
                  model,
                  Projections.transform(workspace, model, gaps.filled(), Shrinkage.NONE))
              .change();
    }
    return scaled.scales().toData(gaps.filled(), workspace.hostBudget());
  }

  OrthonormalModel fit(@Nullable Checkpoint checkpoint) {
    if (gaps.missingShare() == 0) {
      return Fits.fitComplete(workspace, gaps.filled(), options, run, checkpoint);
    }
    Loop.Outcome outcome = fillGaps(checkpoint);
    OrthonormalModel model = finished(sweep(0));
    return model.with(
        model
            .fit()
            .withOutcome(outcome.stop(), outcome.history(), model.fit().relativeError())
            .plusWarnings(warningsOf(outcome)));
  }

  /** Warns if the filling ended at its limit. */
  public static List<String> warningsOf(Loop.Outcome filling) {
    return filling.stop() != StopReason.ITERATION_LIMIT
        ? List.of()
        : List.of(
            "The estimates of the missing entries were still changing after "
                + filling.history().size()
                + " sweeps; lower ranks determine them better.");
  }

  /** Sweeps and refills until the estimates settle. */
  public Loop.Outcome fillGaps(@Nullable Checkpoint checkpoint) {
    chooseStrength();
    List<Progress> history = new ArrayList<>();
    Loop loop =
        new Loop(
            requireNonNullElse(run.iterationLimit(), ITERATIONS),
            requireNonNullElse(
                run.stoppingTolerance(), (workspace.isFloat32() ? 10 : 1) * TOLERANCE),
            checkpoint == null
                ? run.listener()
                : checkpoint.attach(this, null, history, run.listener()));
    StopReason stop =
        loop.run(
            history,
            iteration -> step(iteration == 0 ? 1 : history.get(iteration - 1).objective()));
    return new Loop.Outcome(stop, history);
  }

  /**
   * Tries ever stronger ridges on part of the data, for as long as they predict the rest better.
   */
  private void chooseStrength() {
    OrthonormalModel start = sweep(0);
    if (!regresses(start)
        || gaps.missingShare() == 0
        || gaps.observedCount() > AMPLE * freeNumbers(start)) {
      return;
    }
    double least = Double.POSITIVE_INFINITY;
    for (double candidate : STRENGTHS) {
      Imputation trial =
          new Imputation(
              workspace,
              gaps.withFewer(SET_ASIDE, run.seed(), workspace.hostBudget()),
              options,
              run);
      trial.strength = candidate;
      IntStream.range(0, TRIAL_SWEEPS).forEach(sweep -> trial.step(1));
      double distance = gaps.distanceOf(trial.gaps);

      if (!(distance < least)) {
        break;
      }
      least = distance;
      strength = candidate;
    }
  }

  private static long freeNumbers(OrthonormalModel model) {
    return requireNonNull(model.core()).size()
        + model.matrices().stream()
            .mapToLong(factor -> (long) (factor.rows() - factor.columns()) * factor.columns())
            .sum();
  }

  private boolean regresses(OrthonormalModel model) {
    return options.algorithm() == DenseOptions.Algorithm.HOOI && RidgeSweep.suits(model);
  }

  private Measurement step(double errorBefore) {
    OrthonormalModel model = sweep(0);
    model =
        regresses(model) || options.algorithm() != DenseOptions.Algorithm.HOOI ? model : sweep(1);
    factors = options.algorithm() == DenseOptions.Algorithm.HOOI ? model.factors() : null;
    Gaps.Comparison comparison = gaps.refill(workspace, model, requireNonNull(model.core()));
    if (regresses(model)) {
      factors = new RidgeSweep(workspace, gaps, strength).improve(model, comparison.variance());
      model = sweep(0);
      comparison = gaps.refill(workspace, model, requireNonNull(model.core()));
    }
    // With few gaps the estimates settle long before the factors, so the error must settle too.
    double gain = Math.abs(errorBefore * errorBefore - comparison.error() * comparison.error());
    double movement = Math.max(comparison.change(), (workspace.isFloat32() ? 10 : 1000) * gain);
    // A ridge and the core's projection pull the estimates to and fro for good, so there only the
    // error can settle.
    double settling =
        ERROR_WEIGHT
            * Math.abs(errorBefore - comparison.error())
            / Math.max(comparison.error(), Double.MIN_NORMAL);
    return new Measurement(
        comparison.error(), 0, regresses(model) ? Math.min(movement, settling) : movement);
  }

  /** Returns the data with the present estimates in its gaps. */
  public Tensor filled() {
    return gaps.filled();
  }

  /** Returns a model of the filled data with its error taken over the observed entries only. */
  public OrthonormalModel finished(OrthonormalModel model) {
    List<String> warnings = new ArrayList<>();
    if (run.mask() != null && gaps.missingShare() > 0.5) {
      warnings.add(
          Text.number(100 * gaps.missingShare(), 3)
              + "% of the entries count as missing. If that is wrong, invert the mask: true means missing here, unlike in TensorLy.");
    }
    Scales unobserved = gaps.unobserved(options.center());
    if (!unobserved.parts().isEmpty()) {
      warnings.add(
          unobserved.parts().stream()
                  .flatMapToDouble(part -> Arrays.stream(part.toArray()))
                  .filter(Double::isNaN)
                  .count()
              + (options.center()
                  ? " places are missing in every sample"
                  : " slices are wholly missing")
              + ", so they are left out, and come back as missing.");
    }
    if (gaps.missingShare() > 0 && freeNumbers(model) >= gaps.observedCount()) {
      warnings.add(
          "At these ranks the model has more free numbers than there are observed entries, so the gaps are not determined; lower the ranks.");
    }
    factors = null;
    Findings found = model.findings();
    List<List<Double>> spectra =
        found.spectra().isEmpty() ? sweep(0).findings().spectra() : found.spectra();
    double error = gaps.refill(workspace, model, requireNonNull(model.core())).error();
    FitRecord fit = model.fit();
    return model
        .withFindings(spectra, found.path())
        .withScales(unobserved)
        .with(fit.withOutcome(fit.stopReason(), fit.history(), error).plusWarnings(warnings));
  }

  private OrthonormalModel sweep(int count) {
    return Fits.fitComplete(
        workspace,
        gaps.filled(),
        options.withStart(factors),
        run.withIterationLimit(count).withListener(progress -> true),
        null);
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state = new TreeMap<>(Map.of("filled", gaps.filled()));
    for (int i = 0; factors != null && i < factors.size(); i++) {
      state.put("factor_" + i, factors.get(i));
    }
    return state;
  }

  @Override
  public void restore(Function<String, Tensor> state) {
    gaps.restore(state.apply("filled"));
    int count = options.check(gaps.filled().shape(), run).count();
    factors =
        options.algorithm() == DenseOptions.Algorithm.HOOI
            ? IntStream.range(0, count).mapToObj(i -> state.apply("factor_" + i)).toList()
            : null;
  }
}
