package dev.modewise.internal.fit;

import dev.modewise.StopReason;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreMoments;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The default sparse MPCA: a dense start, rotated; ADMM; and an exact finish. */
final class SparseFit {
  /** Core entries within this many standard deviations of the noise count as zero. */
  private static final double CORE_DEVIATIONS = 3;

  private static final int TYPICAL_SWEEPS = 40;

  /** Under a limit on non-zeros, a few entries near the cut keep trading places, to no gain. */
  private static final double COUNTING_TOLERANCE = 1e-2;

  private static final double TOLERANCE = 1e-4;

  private final Job job;
  private final FitOptions options;

  /** Whether nothing says how sparse the factors should be, so that the noise decides. */
  private final boolean factorsByNoise;

  private final boolean sparseCores;

  SparseFit(Job job) {
    this.job = job;
    options = job.options;
    factorsByNoise =
        options.factorDensity == null && options.factorPenalty == null && !options.nonNegative;
    sparseCores = factorsByNoise || options.coreDensity != null || options.corePenalty != null;
  }

  ModelData fit(ModelAssembly assembly) {
    if (sparseCores) {
      new DenseFit(job).startSamples();
    } else {
      new DenseFit(job)
          .startCompressed(
              Math.min(
                  TYPICAL_SWEEPS, Objects.requireNonNullElse(options.iterations, TYPICAL_SWEEPS)));
    }
    SparsityPlan plan = rotateAndPlan();
    ScaledIteration iteration = new ScaledIteration(job, plan);
    StopReason stop =
        iteration.run(
            IntStream.range(0, job.axes.length)
                        .anyMatch(i -> plan.nonZeros().get(i) < job.factor(i).values().length)
                    || factorsByNoise
                ? COUNTING_TOLERANCE
                : TOLERANCE);
    for (int i = 0; i < job.axes.length; i++) {
      job.setFactor(i, finished(i, iteration, plan.nonZeros().get(i)));
    }
    iteration.release();
    if (stop != StopReason.CANCELLED && !job.history.isEmpty()) {
      polish();
    }
    job.useRealData();
    Shrinkage finalShrinkage = Shrinkage.hard(plan.coreShrinkage().cutoff());
    if (options.coreDensity != null) {
      try (Data cores = job.contractions.project()) {
        finalShrinkage = shrinkageForDensity(cores, options.coreDensity);
      }
    }
    CoreMoments moments = job.contractions.moments(CoreRule.threshold(finalShrinkage), null);
    for (int i = 0; i < job.axes.length; i++) {
      job.setFactor(
          i,
          Signs.fixed(
              job.factor(i).selectColumns(Vectors.descendingOrder(moments.energies(job.axes[i])))));
    }
    explain(!finalShrinkage.isNone() && moments.tally().nonZeros() == 0);
    return assembly.project(stop, finalShrinkage);
  }

  private SparsityPlan rotateAndPlan() {
    try (Data cores = job.contractions.project();
        Rotation rotation = new Rotation(job, cores)) {
      double noise = sparseCores ? noise(rotation.energy()) : 0;

      if (options.start == null) {
        rotation.towardsSparseFactors(factorsByNoise ? noise : 0);
      }
      if (options.start == null && sparseCores) {
        rotation.towardsSparseCores(CORE_DEVIATIONS * noise);
      }
      List<Long> nonZeros = new ArrayList<>();
      for (int i = 0; i < job.axes.length; i++) {
        Matrix factor =
            options.nonNegative ? mostlyPositive(rotation.factor(i)) : rotation.factor(i);
        long allowed =
            options.factorDensity != null
                ? job.layout.allowedNonZeros(i, factor.columns(), options.factorDensity)
                : factor.values().length;
        nonZeros.add(
            factorsByNoise
                ? Math.max(factor.columns(), rotation.significant(i, noise))
                : Math.min(allowed, options.nonNegative ? factor.rows() : allowed));
        job.setFactor(i, factor);
      }
      return new SparsityPlan(
          Math.max(rotation.energy(), Math.ulp(job.energy)),
          nonZeros,
          firstCoreShrinkage(noise),
          factorsByNoise);
    }
  }

  private Shrinkage firstCoreShrinkage(double noise) {
    if (options.coreDensity != null) {
      try (Data cores = job.contractions.project()) {
        return shrinkageForDensity(cores, options.coreDensity);
      }
    }
    FitOptions.Penalty penalty = options.corePenalty;
    if (penalty != null) {
      return Shrinkage.withCutoff(
          Shrinkage.of(penalty.weight() / 2, penalty.exponent()).cutoff() * job.scale,
          penalty.exponent());
    }
    return factorsByNoise ? Shrinkage.hard(CORE_DEVIATIONS * noise) : Shrinkage.NONE;
  }

  /** Estimates the noise's standard deviation from what lies outside the factors' span. */
  private double noise(double projected) {
    long[] shape = job.contractions.data().shape();
    long coreSize = Shapes.size(job.contractions.coreShape());
    double independent = options.centred() ? 1 - 1.0 / (double) shape[0] : 1;
    double freedom = (double) (Shapes.size(shape) - coreSize) * independent;
    double floor =
        (job.workspace.isFloat32() ? 1e-5 : 1e-8) * Math.sqrt(job.energy / (double) coreSize);
    return freedom == 0
        ? floor
        : Math.max(floor, Math.sqrt(job.roughResidual(projected) / freedom));
  }

  private static Matrix mostlyPositive(Matrix factor) {
    return factor.scaleColumns(
        IntStream.range(0, factor.columns())
            .mapToDouble(
                j ->
                    Arrays.stream(factor.column(j)).map(value -> value * Math.abs(value)).sum() < 0
                        ? -1
                        : 1)
            .toArray());
  }

  /** Bisects for the lowest cutoff that leaves at most the given share of the cores. */
  private Shrinkage shrinkageForDensity(Data cores, double density) {
    double margin = job.workspace.isFloat32() ? 1e-5 : 1e-10;
    double size = (double) Shapes.size(cores.shape());
    double allowed =
        Math.floor(
            density * size * (job.workspace.isFloat32() && size > 1e7 ? 1 - margin : 1) + 1e-9);
    if (allowed >= size) {
      return Shrinkage.NONE;
    }
    double high = 2 * Math.sqrt(job.energy);
    double low = high * 1e-20;
    try (Contractions counter = new Contractions(job.workspace, cores, job.axes)) {
      while (high > low * (1 + margin)) {
        double middle = Math.sqrt(low) * Math.sqrt(high);
        double kept = counter.cores(CoreRule.threshold(Shrinkage.hard(middle)), null).nonZeros();
        if (kept > allowed) {
          low = middle;
        } else {
          high = middle;
        }
        if (kept <= allowed && kept >= allowed * (1 - 1e-4)) {
          break;
        }
      }
    }
    return Shrinkage.hard(high * (1 + margin));
  }

  private Matrix finished(int index, ScaledIteration iteration, long allowed) {
    Matrix orthonormal = iteration.download(index, Split::orthonormal);
    if (options.nonNegative) {
      return ExactFinish.disjoint(orthonormal, allowed, true);
    }
    return ExactFinish.onSupport(iteration.download(index, Split::sparse))
        .orElseGet(
            () -> {
              job.warnings.add(
                  "No orthonormal factor of mode "
                      + job.layout.mode(index)
                      + " has the zeros that the iteration chose, so its columns were given separate rows. Allow more iterations, a higher density or a lower penalty.");
              return ExactFinish.disjoint(
                  orthonormal,
                  Math.min(
                      allowed,
                      Math.max(
                          orthonormal.columns(),
                          iteration.download(index, Split::sparse).nonZeros())),
                  false);
            });
  }

  /** Only under a plain density is the variance all that the factors are chosen for. */
  private void polish() {
    if (sparseCores || options.nonNegative || options.factorPenalty != null) {
      return;
    }
    for (int i = 0; i < job.axes.length; i++) {
      int size = job.factor(i).rows();
      if (Subspaces.hasSmallGram(size) && SupportPolish.affordableSteps(job.factor(i)) > 0) {
        double unit = 1 / job.energy;
        Matrix shares = job.contractions.gram(job.axes[i]).map(value -> unit * value);
        job.setFactor(i, SupportPolish.of(job.factor(i), shares));
      }
    }
  }

  private void explain(boolean coresVanish) {
    if (factorsByNoise) {
      String densities =
          job.factors().stream()
              .map(factor -> Text.number((double) factor.nonZeros() / factor.values().length, 3))
              .collect(Collectors.joining(", "));
      job.warnings.add(
          "Only entries that cannot be told from noise were zeroed, which leaves factor densities of "
              + densities
              + ". For sparser factors, give --factor-density (withFactorDensity).");
    }
    if (coresVanish) {
      job.warnings.add(
          "Every core entry is zero: none stands out from the noise or the penalty. Give --factor-density to keep the cores dense, or raise --core-density, or lower --alpha1.");
    }
  }
}
