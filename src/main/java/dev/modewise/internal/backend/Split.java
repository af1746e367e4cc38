package dev.modewise.internal.backend;

/**
 * The arrays of the constraint U - V + Y = 0: the orthonormal U, its sparse copy V, the slack Y,
 * and the multiplier.
 */
public record Split(DeviceArray u, DeviceArray v, DeviceArray slack, DeviceArray multiplier) {
  /**
   * The weights of one iteration.
   *
   * @param beta the penalty on the constraint
   * @param sigma the proximal weight
   * @param gamma the slack's step; 0 keeps the slack at zero
   * @param mu the weight of the slack in the objective
   */
  public record Weights(double beta, double sigma, double gamma, double mu) {}

  public long length() {
    return u.length();
  }
}
