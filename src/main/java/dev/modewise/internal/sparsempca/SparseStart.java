package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Rotates dense factors to where they are nearly sparse, and plans how sparse they will be. */
record SparseStart(FitInput input, SparseOptions options, Modes modes) {
  /** Core entries within this many standard deviations of the noise count as zero. */
  private static final double CORE_DEVIATIONS = 3;

  /** Replaces the dense factors that x has by the rotated ones. */
  SparsityPlan plan(Contractions x, List<Matrix> dense) {
    FactorSparsity wanted = options.factors();
    try (Data cores = x.project();
        Rotation rotation = new Rotation(input.workspace(), cores, modes.axes(), dense)) {
      double noise = options.hasSparseCores() ? noise(x, rotation.energy()) : 0;
      if (options.start() == null) {
        rotation.towardsSparseFactors(wanted.isLeftToNoise() ? noise : 0);
      }
      if (options.start() == null && options.hasSparseCores()) {
        rotation.towardsSparseCores(CORE_DEVIATIONS * noise);
      }
      List<Long> nonZeros = new ArrayList<>();
      for (int i = 0; i < modes.count(); i++) {
        Matrix factor =
            wanted.nonNegative() ? mostlyPositive(rotation.factor(i)) : rotation.factor(i);
        nonZeros.add(
            wanted.isLeftToNoise()
                ? Math.max(factor.columns(), rotation.significant(i, noise))
                : allowedNonZeros(i, factor));
        x.set(modes.axis(i), factor);
      }
      return new SparsityPlan(
          Math.max(rotation.energy(), Math.ulp(input.energy())),
          nonZeros,
          firstCoreShrinkage(x, noise),
          wanted.isLeftToNoise());
    }
  }

  private long allowedNonZeros(int index, Matrix factor) {
    Double density = options.factors().density();
    long allowed =
        density == null
            ? factor.values().length
            : FactorSparsity.allowedNonZeros(modes, index, factor.columns(), density);
    // Non-negative columns are orthogonal only if no two share a row.
    return options.factors().nonNegative() ? Math.min(allowed, factor.rows()) : allowed;
  }

  private Shrinkage firstCoreShrinkage(Contractions x, double noise) {
    Double density = options.cores().density();
    if (density != null) {
      return CoreCutoff.forDensity(input, x, density);
    }
    LqPenalty penalty = options.cores().penalty();
    if (penalty != null) {
      return Shrinkage.withCutoff(
          Shrinkage.of(penalty.weight() / 2, penalty.exponent()).cutoff() * input.scale(),
          penalty.exponent());
    }
    return options.factors().isLeftToNoise()
        ? Shrinkage.hard(CORE_DEVIATIONS * noise)
        : Shrinkage.NONE;
  }

  /** Estimates the noise's standard deviation from what lies outside the factors' span. */
  private double noise(Contractions x, double projected) {
    long[] shape = x.data().shape();
    long coreSize = Shapes.size(x.coreShape());
    double independent = options.center() ? 1 - 1.0 / (double) shape[0] : 1;
    double freedom = (double) (Shapes.size(shape) - coreSize) * independent;
    double floor = input.byPrecision(1e-8, 1e-5) * Math.sqrt(input.energy() / (double) coreSize);
    if (freedom == 0) {
      return floor;
    }
    // Two digits are enough here, which more often spares a pass.
    double outside = x.residual(input.energy(), projected, input.byPrecision(1e-11, 1e-4));
    return Math.max(floor, Math.sqrt(outside / freedom));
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
}
