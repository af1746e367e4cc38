package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;

/**
 * The model that tells signal from noise: independent Gaussian noise of one size on every live
 * entry.
 *
 * @param samples the number of independent samples, which centring lowers by one
 */
record Noise(double deviation, double samples, LivePlaces live) {
  /** Estimates it from what lies outside the span of the factors that x has. */
  static Noise of(FitInput input, Contractions x, double projected, boolean centred) {
    long[] shape = input.data().shape();
    double samples = (double) shape[0] - (centred ? 1 : 0);
    double coreEntries = (double) Shapes.size(Shapes.withoutFirst(x.coreShape()));
    // Two digits are enough here, which more often spares a pass.
    double residual = x.residual(input.energy(), projected, input.byPrecision(1e-11, 1e-4));
    LivePlaces live = LivePlaces.of(input, x, residual);
    // The factors were fitted too, and each of their free numbers took up some noise.
    double fitted =
        Arrays.stream(x.axes())
            .mapToDouble(axis -> (double) x.rank(axis) * (live.rows(axis).length - x.rank(axis)))
            .sum();
    double freedom = samples * ((double) live.varying() - coreEntries) - fitted;
    double floor =
        input.byPrecision(1e-8, 1e-5) * Math.sqrt(input.energy() / (double) shape[0] / coreEntries);
    return new Noise(
        freedom > 0 ? Math.max(floor, Math.sqrt(residual / freedom)) : floor, samples, live);
  }

  double variance() {
    return deviation * deviation;
  }

  /** Returns the number of independent values in the cores. */
  double coreValues(Contractions x) {
    return samples * (double) Shapes.size(Shapes.withoutFirst(x.coreShape()));
  }

  /** Returns the energy that noise alone puts on any one direction of an axis. */
  double energyPerDirection(Contractions x, int axis) {
    return variance() * coreValues(x) / x.rank(axis);
  }
}
