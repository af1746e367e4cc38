package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;
import dev.modewise.StopReason;
import dev.modewise.internal.admm.Loop;
import dev.modewise.internal.admm.Measurement;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Fits data with missing entries by expectation-maximisation: a sweep on the filled data, then new
 * estimates from that model. Sparse MPCA is then fitted to the data as dense MPCA has filled it.
 */
public final class Imputation implements Checkpoint.Resumable {
  private static final int ITERATIONS = 500;
  private static final double TOLERANCE = 1e-6;

  private final Workspace workspace;
  private final FitOptions options;
  private final Gaps gaps;
  private @Nullable List<Tensor> factors;

  Imputation(Workspace workspace, Tensor data, FitOptions options) {
    this.workspace = workspace;
    this.options = options;
    gaps = new Gaps(data, options.mask, workspace.hostBudget());
    gaps.checkSlices(data.order(), data.labels());
    gaps.fillWithMeans();
  }

  /**
   * Returns data with its gaps filled from a fitted model, so as to fit the observed entries best.
   */
  public static Tensor complete(
      Workspace workspace, ModelData model, Tensor data, @Nullable Tensor mask) {
    Gaps gaps = new Gaps(data, mask, workspace.hostBudget());
    gaps.checkSlices(model.method().hasSamples() ? 1 : 0, data.labels());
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
    return gaps.filled();
  }

  ModelData fit(@Nullable Checkpoint checkpoint) {
    boolean sparse = options.method == Method.SPARSE_MPCA;
    List<Progress> history = new ArrayList<>();
    ProgressListener listener =
        checkpoint == null
            ? options.listener
            : checkpoint.attach(this, null, history, options.listener);
    // For sparse MPCA, the limit and the tolerance are those of its own iteration.
    Loop loop =
        new Loop(
            sparse || options.iterations == null ? ITERATIONS : options.iterations,
            sparse || options.tolerance == null
                ? (workspace.isFloat32() ? 10 : 1) * TOLERANCE
                : options.tolerance,
            listener);
    StopReason stop =
        loop.run(
            history,
            iteration -> {
              ModelData model = sweep(1);
              factors = options.algorithm == FitOptions.Algorithm.HOOI ? model.factors() : null;
              Gaps.Comparison comparison =
                  gaps.refill(workspace, model, requireNonNull(model.core()));
              // With few gaps the estimates settle long before the factors, so the fit must have
              // settled too.
              double before = history.isEmpty() ? 1 : history.get(history.size() - 1).objective();
              double gain = Math.abs(before * before - comparison.error() * comparison.error());
              return new Measurement(
                  comparison.error(),
                  0,
                  Math.max(comparison.change(), (workspace.isFloat32() ? 10 : 1000) * gain));
            });
    List<String> warnings = new ArrayList<>();
    if (options.mask != null && gaps.missingShare() > 0.5) {
      warnings.add(
          Text.number(100 * gaps.missingShare(), 3)
              + "% of the entries count as missing. If that is wrong, invert the mask: true means missing here, unlike in TensorLy.");
    }
    if (options.centred() && gaps.neverObserved() > 0) {
      warnings.add(
          gaps.neverObserved()
              + " entries are missing in every sample, so their mean is only a guess.");
    }
    if (sparse && stop == StopReason.ITERATION_LIMIT) {
      warnings.add(
          "The estimates of the missing entries were still changing after "
              + ITERATIONS
              + " sweeps; lower ranks determine them better.");
    }
    ModelData model =
        sparse
            ? Fits.fitComplete(
                workspace,
                gaps.filled(),
                stop == StopReason.CANCELLED ? options.with(copy -> copy.iterations = 0) : options,
                null)
            : sweep(0);
    factors = null;
    FitRecord fit =
        model
            .fit()
            .withFindings(
                model.fit().spectra().isEmpty() ? sweep(0).fit().spectra() : model.fit().spectra(),
                model.fit().path(),
                warnings);
    double error = gaps.refill(workspace, model, requireNonNull(model.core())).error();
    return model.with(
        sparse && stop != StopReason.CANCELLED
            ? fit.withOutcome(fit.stopReason(), fit.history(), error)
            : fit.withOutcome(stop, history, error));
  }

  private ModelData sweep(int count) {
    return Fits.fitComplete(
        workspace,
        gaps.filled(),
        options
            .dense()
            .with(
                copy -> {
                  copy.iterations = count;
                  copy.start = factors;
                  copy.listener = progress -> true;
                }),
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
    int count = new Layout(options, gaps.filled().shape()).axes().length;
    factors =
        options.algorithm == FitOptions.Algorithm.HOOI
            ? IntStream.range(0, count).mapToObj(i -> state.apply("factor_" + i)).toList()
            : null;
  }
}
