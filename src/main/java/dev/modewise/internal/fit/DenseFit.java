package dev.modewise.internal.fit;

import dev.modewise.StopReason;
import dev.modewise.internal.admm.Measurement;
import dev.modewise.internal.backend.cpu.Lapack;
import dev.modewise.internal.math.Matrix;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;

/** HOSVD and its variants, and the higher-order orthogonal iteration that improves on them. */
final class DenseFit implements Checkpoint.Resumable {
  private static final int DEFAULT_SWEEPS = 100;
  private static final int TYPICAL_SWEEPS = 5;

  private final Job job;
  private final Subspaces subspaces;
  private double captured;

  DenseFit(Job job) {
    this.job = job;
    this.subspaces = new Subspaces(job.workspace, job.options.seed);
  }

  StopReason run() {
    FitOptions.Algorithm algorithm = job.options.algorithm;
    if (job.options.method.hasSamples()) {
      startCompressed(
          Math.min(
              TYPICAL_SWEEPS, Objects.requireNonNullElse(job.options.iterations, DEFAULT_SWEEPS)));
    } else {
      start(algorithm);
    }
    StopReason stop =
        algorithm != FitOptions.Algorithm.HOOI
            ? StopReason.CONVERGED
            : job.loop(DEFAULT_SWEEPS, job.workspace.isFloat32() ? 1e-6 : 1e-9, this)
                .run(job.history, iteration -> sweep());
    job.useRealData();
    return stop;
  }

  /**
   * Starts either kind of MPCA. Ranks are chosen from each mode's full spectrum, as Lu and others
   * do.
   */
  void startSamples() {
    start(
        job.options.variance == null ? FitOptions.Algorithm.ST_HOSVD : FitOptions.Algorithm.HOSVD);
  }

  /**
   * As {@link #startSamples}, but leaves the job on compressed data if that many sweeps would repay
   * it.
   */
  void startCompressed(int sweeps) {
    // A covariance matrix squares the data, so it cannot resolve faint directions.
    double faint = job.workspace.isFloat32() ? 1e-4 : 1e-7;
    boolean finelyRanked = job.options.variance != null && job.options.variance > 1 - 10 * faint;
    boolean compressed = !finelyRanked && job.useCompressedData((sweeps + 1) * job.axes.length);
    startSamples();
    if (compressed
        && IntStream.range(0, job.spectra.size())
            .anyMatch(i -> job.spectra.get(i).get(job.factor(i).columns() - 1) < faint)) {
      job.forgetFactors();
      job.useRealData();
      startSamples();
    }
  }

  /**
   * Sets the first factors. Every algorithm but HOSVD truncates each mode before it turns to the
   * next.
   */
  private void start(FitOptions.Algorithm algorithm) {
    List<Tensor> given = job.options.start;
    if (given != null) {
      for (int i = 0; i < job.axes.length; i++) {
        job.setFactor(i, Lapack.polar(Matrix.of(given.get(i))));
      }
      return;
    }
    boolean sequential = algorithm != FitOptions.Algorithm.HOSVD;
    boolean improved =
        algorithm == FitOptions.Algorithm.HOOI
            && job.axes.length > 1
            && !Objects.equals(job.options.iterations, 0);
    // Rounding in the factors and the core takes a little of the bound.
    double bound = Objects.requireNonNullElse(job.options.errorBound, 0.0);
    double budget = Math.pow(bound - (job.workspace.isFloat32() ? 2e-6 : 1e-13), 2) * job.energy;
    List<Matrix> found = new ArrayList<>();
    for (int i = 0; i < job.axes.length; i++) {
      RankRule rule = rule(i, budget / (job.axes.length - i));
      Subspace subspace =
          algorithm == FitOptions.Algorithm.RANDOMIZED
              ? subspaces.sketched(job.contractions, job.axes[i], rule)
              : improved
                  ? subspaces.roughly(job.contractions, job.axes[i], rule)
                  : subspaces.leading(job.contractions, job.axes[i], rule, null);
      budget -= subspace.leftOut();
      job.spectra.add(
          Arrays.stream(subspace.energies()).map(energy -> energy / job.energy).boxed().toList());
      found.add(Signs.fixed(subspace.vectors()));
      if (sequential) {
        job.setFactor(i, found.get(i));
      }
    }
    for (int i = 0; i < job.axes.length && !sequential; i++) {
      job.setFactor(i, found.get(i));
    }
  }

  private RankRule rule(int index, double errorBudget) {
    int[] ranks = job.layout.ranks();
    if (ranks != null) {
      return RankRule.fixed(ranks[index]);
    }
    if (job.options.variance == null) {
      return RankRule.leavingAtMost(errorBudget);
    }
    // A share of 1 means the numerical rank, not the rounding errors too.
    return RankRule.leavingAtMost(
        Math.max(1 - job.options.variance, job.workspace.isFloat32() ? 1e-10 : 1e-12) * job.energy);
  }

  private Measurement sweep() {
    double before = captured;
    for (int i = 0; i < job.axes.length; i++) {
      Subspace subspace =
          subspaces.leading(
              job.contractions,
              job.axes[i],
              RankRule.fixed(job.factor(i).columns()),
              job.factor(i));
      job.setFactor(i, Signs.fixed(subspace.vectors()));
      captured = subspace.captured();
    }
    return new Measurement(
        job.relativeError(job.energy - captured), 0, Math.abs(captured - before) / job.energy);
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state =
        new TreeMap<>(Map.of("captured", Tensor.wrap(new double[] {captured}, 1)));
    state.put(
        "without_gap",
        Tensor.wrap(
            Arrays.stream(job.axes)
                .mapToDouble(axis -> subspaces.withoutGap.get(axis) ? 1 : 0)
                .toArray(),
            job.axes.length));
    for (int i = 0; i < job.axes.length; i++) {
      state.put("factor_" + i, job.factor(i).toTensor());
    }
    return state;
  }

  @Override
  public void restore(Function<String, Tensor> state) {
    captured = state.apply("captured").get(0);
    job.contractions.dropCache();
    for (int i = 0; i < job.axes.length; i++) {
      job.setFactor(i, Matrix.of(state.apply("factor_" + i)));
      subspaces.withoutGap.set(job.axes[i], state.apply("without_gap").get(i) != 0);
    }
  }
}
