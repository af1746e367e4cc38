package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.NoiseKernels;
import dev.modewise.internal.robust.Residuals;

/**
 * How hard a residual may pull at a robust model. The unit of the pulls is in the end the noise's
 * level. It grows while most residuals where the model lies look like strays, as those of a strong
 * signal in few entries do, and it does not fall while the model is still on its way.
 */
final class Reach {
  /** The unit falls no faster than this, so that entries which are far from fitted can keep up. */
  private static final double SLOWEST_FALL = 0.7;

  /** The share of strays, where the model lies, beyond which they are taken for signal. */
  private static final double MOST_STRAYS = 0.2;

  /** A residual of this many units loses its pull from the start. */
  private static final double WILD = 25;

  private double unit;
  private double bend = Residuals.bendFor(0);
  private double fade = WILD;

  Reach(double unit) {
    this.unit = unit;
  }

  /**
   * From now on, strays lose their pull. Until then only wild values do, since an entry that is far
   * from fitted looks like a stray.
   */
  void setStraysAside() {
    fade = NoiseKernels.STRAY;
  }

  /**
   * Follows a weighing of the residuals, and returns by what share the unit and the model are still
   * changing.
   *
   * @param moved the model's last step, in the noise's units
   * @param strays their share of all residuals
   * @param straysInModel their share where the model lies, or NaN while it lies nowhere
   */
  double follow(double level, double moved, double strays, double straysInModel) {
    bend = Residuals.bendFor(strays);
    double before = unit;
    double growth =
        Double.isNaN(straysInModel)
            ? 0
            : Math.max(SLOWEST_FALL, Math.min(2, straysInModel / MOST_STRAYS));
    unit = Math.max(Math.max(level, Math.min(unit, moved)), unit * growth);
    return Math.max(Math.abs(Math.log(unit / before)), Math.pow(moved / unit, 2) / 50);
  }

  /** Returns the energy that a pull or two can give to a component. */
  double energyOfPulls(double level) {
    return 1.5 * Math.min(3, unit / level) * Math.pow(bend * unit, 2);
  }

  /** Returns the pull in deviations of noise of this level. */
  NoiseKernels.Pull pull(double level, boolean fading) {
    double deviations = unit / level;
    return new NoiseKernels.Pull(
        deviations * bend,
        deviations * NoiseKernels.STRAY,
        fading ? deviations * fade : Double.POSITIVE_INFINITY);
  }
}
