package dev.modewise.internal.descent;

import dev.modewise.internal.linalg.Vectors;
import org.jspecify.annotations.Nullable;

/**
 * Minimises a function by L-BFGS, one step for each call. The caller decides when to stop. No step
 * depends on the units of the function's values.
 *
 * @param <P> the function's positions
 */
public final class QuasiNewton<P extends Position<P>> {
  /** Steps in a row that may lower neither the value nor the gradient. */
  private static final int PATIENCE = 100;

  /** The share of the values that rounding may have spoiled at worst, as in float32. */
  private static final double WORST_ROUNDING = 1e-6;

  private static final int HOLDING_ROUNDS = 4;

  private final Lbfgs memory;
  private P position;
  private double inverseCurvature = Double.NaN;
  private double largestValue;
  private double noiseSeen;
  private double lowestValue;
  private double lowestGradient;
  private int steps;
  private int idleSteps;

  /** Starts from a position whose value and gradient are finite. */
  public QuasiNewton(P start) {
    memory = new Lbfgs(start.gradient().length);
    position = start;
    continueFrom(start);
  }

  public P position() {
    return position;
  }

  /** Returns the curvature along the last step, or 1 before the first. */
  public double curvature() {
    return inverseCurvature > 0 ? 1 / inverseCurvature : 1;
  }

  /** Goes on from a position of a changed function, and keeps what it knows of the curvature. */
  public void continueFrom(P start) {
    position = start;
    lowestValue = start.value();
    lowestGradient = Double.POSITIVE_INFINITY;
    idleSteps = 0;
  }

  /** Takes a step, or returns false if it can make no more progress. */
  public boolean step() {
    double size = Vectors.norm(position.gradient());
    // A function that has needed many steps is ill-conditioned, and shows its progress more rarely.
    if (!(size > 0) || idleSteps >= Math.max(PATIENCE, steps++ / 10)) {
      return false;
    }
    largestValue = Math.max(Math.abs(position.value()), largestValue / 2);
    P next = memory.isEmpty() ? null : search(newtonDirection());
    if (next == null) {
      memory.forget();
      inverseCurvature = inverseCurvature > 0 ? inverseCurvature : position.firstLength() / size;
      next = search(Vectors.scaled(-inverseCurvature, position.gradient()));
    }
    if (next == null) {
      // The rounding in a steep entry's slope can drown that of an entry in far larger units.
      next = search(position.relativeDescent());
      if (next == null || next.value() >= position.value() - Math.max(noiseSeen, next.rounding())) {
        return false;
      }
    }
    double[] step = next.stepFrom(position);
    memory.learn(step, next.gradientChangeFrom(position));
    inverseCurvature = memory.isEmpty() ? Vectors.norm(step) / size : memory.inverseCurvature();
    position = next;
    boolean lower = next.value() < lowestValue - Math.max(noiseSeen, next.rounding());
    idleSteps = lower || size < 0.9 * lowestGradient ? 0 : idleSteps + 1;
    if (idleSteps == 0) {
      lowestValue = Math.min(lowestValue, next.value());
      lowestGradient = lower ? size : Math.min(lowestGradient, size);
    }
    return true;
  }

  /** Holds the entries that the direction would push through their bounds, and tries again. */
  private double[] newtonDirection() {
    double[] direction = new double[position.gradient().length];
    boolean[] held = new boolean[direction.length];
    position.hold(direction, held);
    for (int round = 0; round < HOLDING_ROUNDS; round++) {
      direction = memory.direction(position, held);
      if (!position.hold(direction, held)) {
        break;
      }
    }
    return direction;
  }

  private @Nullable P search(double[] direction) {
    if (!(Vectors.dot(direction, position.gradient()) < 0) || !Vectors.allFinite(direction)) {
      return null;
    }
    double noise = Math.max(noiseSeen, position.rounding());
    P next = LineSearch.along(position, direction, inverseCurvature, noise);
    if (next == null) {
      // Values that come from a cancellation or from float32 are noisier than they look.
      next =
          LineSearch.along(
              position, direction, inverseCurvature, noise + WORST_ROUNDING * largestValue);
      noiseSeen =
          next == null ? noiseSeen : Math.max(noiseSeen, 4 * (next.value() - position.value()));
    }
    return next;
  }
}
