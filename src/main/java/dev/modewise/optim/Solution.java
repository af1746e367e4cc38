package dev.modewise.optim;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.List;

/** Where a {@link Solver} ended. Immutable. Check {@link #stopReason} before using the point. */
public final class Solution {
  /**
   * The three measures of the paper's ε-stationarity.
   *
   * @param freeBlock ‖∇f − λ‖ in the free last block or the slack
   * @param feasibility ‖Σ A x − b‖, with the gaps between blocks and their copies; the slack counts
   *     towards the sum only if its weight was fixed
   * @param blocks the largest distance, over the other blocks, from Aᵀλ − ∇f to the subdifferential
   *     of the block's penalty, set and manifold
   */
  public record Residuals(double freeBlock, double feasibility, double blocks) {}

  static final Residuals UNKNOWN = new Residuals(Double.NaN, Double.NaN, Double.NaN);

  private final Formulation form;
  private final double objective;
  private final Residuals residuals;
  private final StopReason stopReason;
  private final List<Progress> history;
  private final List<Integer> restarts;
  private final Parameters parameters;
  private final List<String> warnings;

  Solution(
      Formulation form,
      double objective,
      Residuals residuals,
      StopReason stopReason,
      List<Progress> history,
      List<Integer> restarts,
      Parameters parameters,
      List<String> warnings) {
    this.form = form;
    this.objective = objective;
    this.residuals = residuals;
    this.stopReason = stopReason;
    this.history = List.copyOf(history);
    this.restarts = List.copyOf(restarts);
    this.parameters = parameters;
    this.warnings = List.copyOf(warnings);
  }

  /** Returns a block's point, which is on its manifold. */
  public double[] point(int block) {
    return form.point(form.onManifold[checked(block)]).clone();
  }

  /**
   * Returns, for a block that was split, the copy that carries its penalty (or else its set), and
   * so has exact zeros. It is within the feasibility residual of {@link #point}. Any other block is
   * its own copy.
   */
  public double[] copy(int block) {
    return form.point(form.lastCopy[checked(block)]).clone();
  }

  private int checked(int block) {
    int count = form.lastCopy.length;
    Checks.require(
        block >= 0 && block < count,
        "There is no block " + block + "; give one from 0 to " + (count - 1) + ".");
    return block;
  }

  /**
   * Returns the multiplier λ of Σ A x = b, in the Lagrangian f − ⟨λ, Σ A x − b⟩; empty without
   * coupling.
   */
  public double[] multiplier() {
    return form.coupled == null ? new double[0] : form.coupled.multiplier.clone();
  }

  /** Returns f plus the penalties. A penalty that was split off is evaluated at its copy. */
  public double objective() {
    return objective;
  }

  /** Returns the residuals, from exact gradients. */
  public Residuals residuals() {
    return residuals;
  }

  /** Returns why the iteration ended. */
  public StopReason stopReason() {
    return stopReason;
  }

  /**
   * Returns each iteration's potential, as {@link Progress#objective}, and residuals. The
   * stochastic solver estimates them from a batch. For the adaptive solver the objective stands for
   * the potential, and its steps with momentum renew the residuals only in every tenth iteration.
   */
  public List<Progress> history() {
    return history;
  }

  /**
   * Returns the positions in {@link #history} at which the potential became another function,
   * because the slack was recentred or the estimate of L raised. Elsewhere, with the theorems'
   * constants, a deterministic solver's potential never rises. The adaptive solver lists where it
   * revised its weights, or corrected its multipliers.
   */
  public List<Integer> restarts() {
    return restarts;
  }

  /**
   * Returns the last L, which covers the slack's weight too. For the adaptive solver it is the last
   * curvature that it met.
   */
  public double lipschitz() {
    return parameters.lipschitz();
  }

  /** Returns the last β. */
  public double beta() {
    return parameters.beta();
  }

  /** Returns the last γ. */
  public double gamma() {
    return parameters.gamma();
  }

  /** Returns the last proximal weight, the least eigenvalue of each H. */
  public double proximalWeight() {
    return parameters.proximal();
  }

  /** Returns the cause of a failure, and each constant that is outside its proven range. */
  public List<String> warnings() {
    return warnings;
  }

  @Override
  public String toString() {
    return Text.lower(stopReason)
        + " after "
        + history.size()
        + " iterations, with objective "
        + Text.number(objective, 6);
  }
}
