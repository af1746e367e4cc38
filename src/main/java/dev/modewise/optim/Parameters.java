package dev.modewise.optim;

import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * The constants of the iteration.
 *
 * @param lipschitz of f and the slack's term together
 * @param proximal the least eigenvalue of every H; for the line search, sigma
 * @param memory the weight of the free block's last step in the potential
 * @param doubts how overrides leave the range that the theorems cover
 */
record Parameters(
    double lipschitz,
    double beta,
    double gamma,
    double proximal,
    double memory,
    List<String> doubts) {
  private static final double MARGIN = 1.01;

  /**
   * Takes from the theorems whatever the settings leave open.
   *
   * @param coupling a bound on the squared norm of all maps side by side; 0 without constraints
   */
  static Parameters of(Settings settings, double lipschitz, double coupling, boolean constrained) {
    double l = lipschitz;
    boolean stochastic = settings.algorithm == Settings.Algorithm.STOCHASTIC;
    // The stochastic lemmas have 4 where the others have 3, and L + 1 for L.
    double c = stochastic ? 4 : 3;
    double shifted = stochastic ? l + 1 : l;
    double leastBeta =
        (2 * c * shifted
                + Math.sqrt(4 * c * c * shifted * shifted + 8 * c * c * (4 * c + 1) * l * l))
            / (4 * c + 1);
    double beta = Objects.requireNonNullElse(settings.beta, stochastic ? 1.05 * leastBeta : 3 * l);
    double gamma = Objects.requireNonNullElse(settings.gamma, 4 * c / ((4 * c + 1) * beta));
    boolean linearized = stochastic || settings.algorithm == Settings.Algorithm.LINEARIZED;
    double leastProximal =
        (constrained ? 2 * c * l * l / beta : 0)
            + (linearized ? shifted : 0)
            + (settings.jacobiThreads > 0 ? beta * coupling : 0);
    double proximal =
        Objects.requireNonNullElse(
            settings.proximalWeight, Math.max(MARGIN * leastProximal, 0.01 * l));

    List<String> doubts = new ArrayList<>();
    double spread =
        Math.sqrt((4 * c + 1) * beta * beta - 4 * c * shifted * beta - 8 * c * c * l * l);
    if (constrained && beta <= leastBeta) {
      doubts.add(doubt("beta", beta, "above " + Text.number(leastBeta, 4)));
    } else if (constrained && Math.abs(4 * c / gamma - (4 * c + 1) * beta) >= spread) {
      doubts.add(
          doubt(
              "gamma",
              gamma,
              "between "
                  + Text.number(4 * c / ((4 * c + 1) * beta + spread), 4)
                  + " and "
                  + Text.number(4 * c / ((4 * c + 1) * beta - spread), 4)));
    }
    if (proximal <= leastProximal) {
      doubts.add(doubt("The proximal weight", proximal, "above " + Text.number(leastProximal, 4)));
    }
    return new Parameters(
        l, beta, gamma, proximal, c / beta * (Math.pow(beta - 1 / gamma, 2) + l * l), doubts);
  }

  /** Returns the adaptive solver's constants, of which no theorem speaks. */
  static Parameters unproven(double lipschitz, double beta) {
    return new Parameters(lipschitz, beta, 1 / (lipschitz + beta), lipschitz, 0, List.of());
  }

  private static String doubt(String name, double value, String range) {
    return name
        + " is "
        + Text.number(value, 4)
        + ", but convergence is proven only "
        + range
        + ".";
  }
}
