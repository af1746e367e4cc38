package dev.modewise.internal.cp;

import dev.modewise.Progress;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.fit.Checkpoint;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Iteration;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Sweeps several starts together, so that they share each read of the data. Each start has
 * momentum, as in Mitchell, Ye and De Sterck, "Nesterov Acceleration of Alternating Least Squares
 * for Canonical Tensor Decomposition":
 *
 * <pre>
 * trial ← a sweep from trial
 * if its error is lower:  trial, best ← trial + k / (k + 3) · (trial − best), trial;  k ← k + 1
 * otherwise:              trial ← best;  k ← 0
 * </pre>
 *
 * <p>In the textbook's strategy k stays 0, which is plain alternating least squares.
 */
final class Sweeps implements Iteration, AutoCloseable {
  static final int DEFAULT_LIMIT = 500;

  /** The sweeps stop once one changes the squared error by less than this share. */
  static final double DEFAULT_TOLERANCE = 1e-9;

  /**
   * A start has also settled once a window of sweeps has gained less than this share of its squared
   * error.
   */
  private static final double SETTLED = 1e-5;

  /**
   * A start is given up if at its present pace it would need this many windows to draw level with
   * the best.
   */
  private static final double HOPELESS = 30;

  /** The weight of momentum that tells the kernel to undo a sweep. */
  private static final double BACK_TO_BEST = -1;

  private final FitInput input;
  private final Workspace workspace;
  private final Updates updates;
  private final List<Solution> begun;
  private final int rank;
  private final long[] shape;
  private final DeviceArray best;
  private final DeviceArray trial;

  /** One for each start. */
  private List<Course> courses;

  /**
   * Whether the coming sweep may reuse a product of the last one. It may if no momentum has moved
   * the factors since.
   */
  private boolean carrying;

  /** Prepares the sweeps of some starts. Closing this closes the updates too. */
  Sweeps(FitInput input, Updates updates, List<Solution> begun) {
    this.input = input;
    this.updates = updates;
    this.begun = begun;
    workspace = input.workspace();
    rank = begun.get(0).components().rank();
    shape = begun.get(0).components().factors().stream().mapToLong(Matrix::rows).toArray();
    best = workspace.take(Arrays.stream(shape).sum() * begun.size() * rank);
    trial = workspace.take(best.length());
    for (int mode = 0; mode < shape.length; mode++) {
      int own = mode;
      workspace
          .kernels()
          .upload(
              begun.stream()
                  .map(start -> start.components().factors().get(own))
                  .reduce(Matrix::appendColumns)
                  .orElseThrow()
                  .values(),
              byMode(best).get(mode));
    }
    workspace.kernels().copy(best, trial);
    courses = begun.stream().map(start -> new Course(start.squaredError())).toList();
  }

  private List<DeviceArray> byMode(DeviceArray all) {
    long columns = (long) begun.size() * rank;
    return IntStream.range(0, shape.length)
        .mapToObj(
            mode -> all.slice(Arrays.stream(shape, 0, mode).sum() * columns, shape[mode] * columns))
        .toList();
  }

  @Override
  public Measurement step(int number) {
    double[] before = courses.stream().mapToDouble(Course::error).toArray();
    updates.carryOver(carrying);
    double[] errors = updates.sweep(byMode(trial), before);
    double[] weights = new double[courses.size()];
    for (int start = 0; start < weights.length; start++) {
      Course course = courses.get(start);
      double k = course.streak();
      // The first two sweeps of a streak have no momentum, so only a ridge or rounding can make
      // them worse.
      if (errors[start] <= before[start] || k < 2 || !Double.isFinite(errors[start])) {
        weights[start] = k / (k + 3);
        course.accept(
            errors[start],
            share(before[start], errors[start]),
            input.run().strategy() == Strategy.DEFAULT);
      } else {
        weights[start] = BACK_TO_BEST;
        course.reject();
      }
    }
    workspace.kernels().cp().extrapolate(weights, rank, best, trial);
    carrying = !carrying && Arrays.stream(weights).allMatch(weight -> weight == 0);
    return new Measurement(
        input.relativeError(least()),
        0,
        contenders().mapToDouble(Course::lastGain).max().orElse(1));
  }

  /** Returns the share by which an error changed; 0 if that is lost in rounding. */
  private double share(double before, double after) {
    double change = Math.abs(before - after);
    return change <= rounding(input) ? 0 : change / Math.max(before, after);
  }

  /** Returns the change of a squared error that rounding alone can make. */
  static double rounding(FitInput input) {
    return input.byPrecision(2e-15, 3e-7) * input.energy();
  }

  private double least() {
    return courses.stream().mapToDouble(Course::error).min().orElseThrow();
  }

  /** Returns the starts that may still end as the best. */
  private Stream<Course> contenders() {
    double least = least();
    return courses.stream()
        .filter(
            course ->
                (course.error() - least) / HOPELESS
                    <= Math.abs(course.errorOneWindowAgo() - course.error()));
  }

  @Override
  public boolean hasSettled(List<Progress> history) {
    return contenders()
        .allMatch(
            course ->
                course.lastGain() <= DEFAULT_TOLERANCE
                    || share(course.errorOneWindowAgo(), course.error()) <= SETTLED);
  }

  /** Returns where the starts are now, from the best down. */
  List<Solution> solutions() {
    List<DeviceArray> arrays = byMode(best);
    List<Matrix> all =
        IntStream.range(0, shape.length)
            .mapToObj(
                mode ->
                    workspace.download(arrays.get(mode), (int) shape[mode], begun.size() * rank))
            .toList();
    return Solution.merged(
        IntStream.range(0, begun.size())
            .mapToObj(
                start ->
                    new Solution(
                        new Components(
                            all.stream()
                                .map(factor -> factor.columnRange(start * rank, (start + 1) * rank))
                                .toList()),
                        courses.get(start).error(),
                        begun.get(start).starts()))
            .toList());
  }

  /**
   * Runs the sweeps as part of finding a start, and closes this. The user's listener, limit,
   * tolerance and checkpoint do not apply.
   */
  List<Solution> quietly(int limit) {
    try (Sweeps sweeps = this) {
      Loop.run(
          input.on(input.data(), null, input.energy()).withRun(RunOptions.defaults()),
          sweeps,
          null,
          limit,
          DEFAULT_TOLERANCE);
      return solutions();
    }
  }

  @Override
  public Map<String, Tensor> state() {
    return new TreeMap<>(
        Map.of(
            "course",
            Course.saved(courses),
            "carrying",
            Tensor.wrap(new double[] {carrying ? 1 : 0}, 1),
            "best",
            Tensor.wrap(workspace.kernels().download(best), best.length()),
            "trial",
            Tensor.wrap(workspace.kernels().download(trial), trial.length())));
  }

  @Override
  public void restore(Checkpoint.Saved state) {
    courses = Course.restored(state.get("course"));
    carrying = state.get("carrying").get(0) == 1;
    Checks.require(
        courses.size() == begun.size() && state.get("best").size() == best.length(),
        "its starts came out differently on this machine.");
    workspace.kernels().upload(state.get("best").toArray(), best);
    workspace.kernels().upload(state.get("trial").toArray(), trial);
  }

  @Override
  public void close() {
    updates.close();
    workspace.give(best, trial);
  }
}
