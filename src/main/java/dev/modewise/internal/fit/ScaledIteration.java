package dev.modewise.internal.fit;

import dev.modewise.StopReason;
import dev.modewise.internal.admm.AdmmDriver;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.Tally;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The default ADMM for sparse MPCA. Its weights are in units of the data's energy per column, the
 * coupling grows from sweep to sweep, and each pass over the data serves many cheap steps. The
 * cores are in no constraint, so they need no proximal term and follow from the factors.
 */
final class ScaledIteration extends SplitFactors {
  private static final int ITERATIONS = 100;
  private static final int STEPS_PER_PASS = 20;
  private static final double FIRST_BETA = 0.05;
  private static final double FEASIBLE_BETA = 2;
  private static final double BETA_GROWTH = 1.15;
  private static final double LAST_BETA = 20;

  private final SparsityPlan plan;
  private final @Nullable DeviceArray gram;
  private Shrinkage coreShrinkage;
  private double beta;

  ScaledIteration(Job job, SparsityPlan plan) {
    super(job);
    this.plan = plan;
    coreShrinkage = plan.coreShrinkage();
    long largest =
        modes.stream().mapToInt(Mode::size).filter(Subspaces::hasSmallGram).max().orElse(1);
    gram = coreShrinkage.isNone() ? zeros(largest * largest) : null;
    for (int i = 0; i < modes.size(); i++) {
      kernels.keepLargest(modes.get(i).split().sparse(), plan.nonZeros().get(i));
    }
  }

  StopReason run(double defaultTolerance) {
    return AdmmDriver.run(this, job.loop(ITERATIONS, defaultTolerance, this), 1, job.history);
  }

  @Override
  public void begin(int iteration) {
    beta =
        Math.min(
            LAST_BETA,
            (plan.nearlyFeasible() ? FEASIBLE_BETA : FIRST_BETA)
                * Math.pow(BETA_GROWTH, iteration));
    rememberIterate();
  }

  @Override
  public void updateBlock(int block) {
    Mode mode = modes.get(block);
    Split split = mode.split();
    // With dense cores, the Gram matrix lets the cores follow U through all the cheap steps.
    DeviceArray ownGram =
        gram != null && Subspaces.hasSmallGram(mode.size())
            ? gram.first((long) mode.size() * mode.size())
            : null;
    if (ownGram != null) {
      job.contractions.gram(mode.axis(), ownGram);
    } else {
      job.contractions.cross(
          mode.axis(), CoreRule.threshold(coreShrinkage), isLast(block), mode.cross(), null);
    }
    Shrinkage shrinkage = factorShrinkage(mode);
    for (int step = 0; step < STEPS_PER_PASS; step++) {
      if (step > 0) {
        kernels.stepSlackAndMultiplier(split, weights(mode));
      }
      if (ownGram != null) {
        kernels.multiply(
            false,
            false,
            mode.size(),
            mode.rank(),
            mode.size(),
            ownGram,
            split.orthonormal(),
            0,
            mode.cross());
      }
      updateFactor(mode, 1 / columnEnergy(mode));
      kernels.updateSparseCopy(split, weights(mode), shrinkage, job.options.nonNegative);
      kernels.keepLargest(split.sparse(), plan.nonZeros().get(block));
    }
    if (ownGram != null && isLast(block)) {
      kernels.clear(mode.tally());
      kernels.addDot(split.orthonormal(), mode.cross(), mode.tally());
    }
  }

  private double columnEnergy(Mode mode) {
    return plan.energy() / mode.rank();
  }

  /** Takes a weight from the objective's units to this iteration's. */
  private double relative(double weight, Mode mode) {
    return weight * job.scale / columnEnergy(mode) * job.scale;
  }

  private Shrinkage factorShrinkage(Mode mode) {
    FitOptions.Penalty penalty = job.options.factorPenalty;
    return penalty == null
        ? Shrinkage.NONE
        : Shrinkage.of(relative(penalty.weight(), mode) / beta, penalty.exponent());
  }

  @Override
  Split.Weights weights(Mode mode) {
    if (job.options.slackWeight == null) {
      return new Split.Weights(beta, 0, 0, 0);
    }
    double mu = relative(job.options.slackWeight, mode);
    return new Split.Weights(beta, 0, 1 / (beta + mu), mu);
  }

  @Override
  double stiffness(Mode mode) {
    return beta / (2 * STEPS_PER_PASS);
  }

  /** Steers the cores' cutoff towards the density asked for; the finish meets it exactly. */
  @Override
  void observe(Tally tally) {
    if (job.options.coreDensity != null && !coreShrinkage.isNone()) {
      double excess =
          tally.nonZeros()
              / (job.options.coreDensity * (double) Shapes.size(job.contractions.coreShape()));
      coreShrinkage =
          Shrinkage.hard(coreShrinkage.cutoff() * Math.max(0.5, Math.min(2, Math.sqrt(excess))));
    }
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state = super.state();
    state.put("core_cutoff", Tensor.wrap(new double[] {coreShrinkage.cutoff()}, 1));
    return state;
  }

  @Override
  public void restore(Function<String, Tensor> state) {
    super.restore(state);
    if (job.options.coreDensity != null) {
      coreShrinkage = Shrinkage.hard(state.apply("core_cutoff").get(0));
    }
  }
}
