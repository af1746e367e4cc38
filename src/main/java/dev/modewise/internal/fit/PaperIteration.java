package dev.modewise.internal.fit;

import dev.modewise.StopReason;
import dev.modewise.internal.admm.AdmmDriver;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Tally;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;

/**
 * Sparse MPCA exactly as Zhang, Ma and Zhang iterate it, with their constants and no finish.
 *
 * <p>The step in the cores needs the projection that the next iteration's first block forms anyway,
 * and nothing between them reads the cores, so it runs there and saves a pass.
 */
final class PaperIteration extends SplitFactors {
  private static final int ITERATIONS = 100;
  private static final double BETA = 3;
  private static final double SIGMA = 2.02;
  private static final double GAMMA = 4.0 / 13;
  private static final double MU = 1e-6;

  private final FitOptions.Penalty corePenalty;
  private final Split.Weights weights;
  private final Shrinkage factorShrinkage;
  private final CoreRule coreStep;
  private final LocalData cores;
  private boolean started;

  PaperIteration(Job job) {
    super(started(job));
    corePenalty =
        Objects.requireNonNullElse(job.options.corePenalty, FitOptions.Penalty.PAPER_CORES);
    FitOptions.Penalty factorPenalty =
        Objects.requireNonNullElse(job.options.factorPenalty, FitOptions.Penalty.PAPER_FACTORS);
    // The paper's constants are its theorem's for a Lipschitz constant of 1, which mu must not
    // exceed.
    double mu = Objects.requireNonNullElse(job.options.slackWeight, MU);
    double lipschitz = Math.max(1, mu);
    weights = new Split.Weights(BETA * lipschitz, SIGMA * lipschitz, GAMMA / lipschitz, mu);
    double sigma = weights.sigma();
    factorShrinkage =
        Shrinkage.of(factorPenalty.weight() / (weights.beta() + sigma), factorPenalty.exponent());
    coreStep =
        CoreRule.step(
            sigma / (2 + sigma),
            Shrinkage.of(corePenalty.weight() / (2 + sigma), corePenalty.exponent()));
    cores = LocalData.create(job.workspace, job.contractions.coreShape());
  }

  private static Job started(Job job) {
    Checks.require(
        job.scale == 1,
        "The paper's preset has fixed penalties, made for values of about 1, and this data is far from that. Rescale the data, or drop the preset.");
    new DenseFit(job).startSamples();
    return job;
  }

  ModelData fit(ModelAssembly assembly) {
    try (cores) {
      StopReason stop = AdmmDriver.run(this, job.loop(ITERATIONS, 0, this), 1, job.history);
      Tally tally = job.contractions.cores(dueCoreRule(), cores);
      tally = started ? tally : tally.unshrunk(cores.shape());
      for (int i = 0; i < modes.size(); i++) {
        job.setFactor(i, download(i, Split::orthonormal));
      }
      release();
      return assembly.withStoredCores(
          stop, cores, tally, Shrinkage.of(corePenalty.weight() / 2, corePenalty.exponent()));
    }
  }

  private CoreRule dueCoreRule() {
    return started ? coreStep : CoreRule.PLAIN;
  }

  @Override
  public void begin(int iteration) {
    rememberIterate();
  }

  @Override
  public void updateBlock(int block) {
    Mode mode = modes.get(block);
    job.contractions.cross(
        mode.axis(),
        block == 0 ? dueCoreRule() : CoreRule.STORED,
        isLast(block),
        mode.cross(),
        cores);
    started = true;
    updateFactor(mode, 1);
    kernels.updateSparseCopy(mode.split(), weights, factorShrinkage, false);
  }

  @Override
  Split.Weights weights(Mode mode) {
    return weights;
  }

  @Override
  double stiffness(Mode mode) {
    return (weights.beta() + weights.sigma()) * mode.rank() / (2 * job.energy);
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state = super.state();
    state.put("cores", Projections.collect(job.workspace, cores.shape(), 1, cores::copyTo));
    return state;
  }

  @Override
  public void restore(Function<String, Tensor> state) {
    super.restore(state);
    try (LocalData saved =
        LocalData.streamed(
            job.workspace,
            HostValues.plain(Tensors.storage(state.apply("cores"))),
            cores.shape())) {
      saved.copyTo(cores);
    }
    started = true;
  }
}
