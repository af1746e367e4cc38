package dev.modewise.internal.sparsempca;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Iteration;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The default ADMM for sparse MPCA. It has the steps of {@link PaperIteration}, with three changes:
 *
 * <ul>
 *   <li>β is a multiple of the data's energy per column, so that units do not matter, and it grows
 *       from sweep to sweep until U and V agree.
 *   <li>After each read of the data, one mode takes the cheap steps 1, 2, 4 and 5 many times.
 *   <li>The cores are in no constraint, so step 3 needs no σ: they follow from the factors, and are
 *       not stored.
 * </ul>
 */
final class ScaledIteration implements Iteration {
  private static final int ITERATIONS = 100;
  private static final int STEPS_PER_PASS = 20;
  private static final double FIRST_BETA = 0.05;
  private static final double FEASIBLE_BETA = 2;
  private static final double BETA_GROWTH = 1.15;
  private static final double LAST_BETA = 20;

  private final FitInput input;
  private final SparseOptions options;
  private final SparsityPlan plan;
  private final Contractions x;
  private final SplitFactors factors;
  private final Kernels kernels;
  private final @Nullable DeviceArray gram;
  private Shrinkage coreShrinkage;

  ScaledIteration(
      FitInput input,
      SparseOptions options,
      SparsityPlan plan,
      Contractions x,
      SplitFactors factors) {
    this.input = input;
    this.options = options;
    this.plan = plan;
    this.x = x;
    this.factors = factors;
    kernels = input.workspace().kernels();
    coreShrinkage = plan.coreShrinkage();
    List<SplitFactors.Mode> modes = factors.modes();
    long largest =
        modes.stream()
            .mapToInt(SplitFactors.Mode::size)
            .filter(ScaledIteration::hasSmallGram)
            .max()
            .orElse(1);
    gram = coreShrinkage.isNone() ? factors.zeros(largest * largest) : null;
    for (int i = 0; i < modes.size(); i++) {
      kernels.keepLargest(modes.get(i).split().v(), plan.nonZeros().get(i));
    }
  }

  static boolean hasSmallGram(int size) {
    return size <= 512;
  }

  Loop.Outcome run(double defaultTolerance) {
    return Loop.run(input, this, x, ITERATIONS, defaultTolerance);
  }

  @Override
  public Measurement step(int iteration) {
    double firstBeta = plan.nearlyFeasible() ? FEASIBLE_BETA : FIRST_BETA;
    double beta = Math.min(LAST_BETA, firstBeta * Math.pow(BETA_GROWTH, iteration));
    factors.rememberIterate();
    for (int i = 0; i < factors.modes().size(); i++) {
      updateMode(factors.modes().get(i), beta, plan.nonZeros().get(i));
    }
    SplitFactors.Measured measured = factors.measure(mode -> beta / (2 * STEPS_PER_PASS));
    steerCoreCutoff(measured.coreSums());
    return measured.measurement();
  }

  private void updateMode(SplitFactors.Mode mode, double beta, long nonZeros) {
    Split split = mode.split();
    // With dense cores the data's term is (Gram matrix) · U, which can be kept up to date as U
    // moves.
    DeviceArray ownGram =
        gram != null && ScaledIteration.hasSmallGram(mode.size())
            ? gram.first((long) mode.size() * mode.size())
            : null;
    if (ownGram != null) {
      x.gram(mode.axis(), ownGram);
    } else {
      x.cross(
          mode.axis(), CoreRule.threshold(coreShrinkage), factors.isLast(mode), mode.cross(), null);
    }
    Split.Weights weights = weights(mode, beta);
    Shrinkage shrinkage = factorShrinkage(mode, beta);
    for (int step = 0; step < STEPS_PER_PASS; step++) {
      if (ownGram != null) {
        kernels.multiply(
            false,
            false,
            mode.size(),
            mode.rank(),
            mode.size(),
            ownGram,
            split.u(),
            0,
            mode.cross());
      }
      kernels.factorTarget(1 / columnEnergy(mode), mode.cross(), split, weights, mode.scratch());
      kernels.polar(mode.scratch(), mode.size(), mode.rank(), split.u());
      kernels.updateSparseCopy(split, weights, shrinkage, options.factors().nonNegative());
      kernels.keepLargest(split.v(), nonZeros);
      kernels.stepSlackAndMultiplier(split, weights);
    }
    x.changed(mode.axis());
    if (ownGram != null && factors.isLast(mode)) {
      kernels.clear(mode.coreSums());
      kernels.addDot(split.u(), mode.cross(), mode.coreSums());
    }
  }

  private double columnEnergy(SplitFactors.Mode mode) {
    return plan.energy() / mode.rank();
  }

  /** Takes a weight from the data's units to multiples of the energy per column. */
  private double relative(double weight, SplitFactors.Mode mode) {
    return weight * input.scale() / columnEnergy(mode) * input.scale();
  }

  private Shrinkage factorShrinkage(SplitFactors.Mode mode, double beta) {
    LqPenalty penalty = options.factors().penalty();
    return penalty == null
        ? Shrinkage.NONE
        : Shrinkage.of(relative(penalty.weight(), mode) / beta, penalty.exponent());
  }

  private Split.Weights weights(SplitFactors.Mode mode, double beta) {
    Double slackWeight = options.factors().slackWeight();
    if (slackWeight == null) {
      return new Split.Weights(beta, 0, 0, 0);
    }
    double mu = relative(slackWeight, mode);
    return new Split.Weights(beta, 0, 1 / (beta + mu), mu);
  }

  /** Raises the cores' cutoff if too many entries passed it, and lowers it if too few did. */
  private void steerCoreCutoff(CoreSums sums) {
    Double density = options.cores().density();
    if (density != null && !coreShrinkage.isNone()) {
      double excess = sums.nonZeros() / (density * (double) Shapes.size(x.coreShape()));
      coreShrinkage =
          Shrinkage.hard(coreShrinkage.cutoff() * Math.max(0.5, Math.min(2, Math.sqrt(excess))));
    }
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state = factors.state();
    state.put("core_cutoff", Tensor.wrap(new double[] {coreShrinkage.cutoff()}, 1));
    return state;
  }

  @Override
  public void restore(Function<String, Tensor> state) {
    factors.restore(state);
    if (options.cores().density() != null) {
      coreShrinkage = Shrinkage.hard(state.apply("core_cutoff").get(0));
    }
  }
}
