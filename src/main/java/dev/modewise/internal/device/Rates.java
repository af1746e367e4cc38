package dev.modewise.internal.device;

/**
 * How fast a device is, and from that a model of a job's time.
 *
 * @param flops a second in large products, in the job's precision
 * @param smallFlops a second in small factorisations, which are always in float64
 * @param bandwidth of its memory, in bytes a second
 * @param link from the host's memory, in bytes a second; infinite for the CPU
 * @param memory the bytes of data that it can hold
 * @param startUp in seconds, as are launch and await
 */
public record Rates(
    double flops,
    double smallFlops,
    double bandwidth,
    double link,
    double memory,
    double startUp,
    double launch,
    double await) {
  /**
   * Thin products and kernels that also convert their input reach about this share of the peaks.
   */
  private static final double EFFICIENCY = 0.5;

  public static Rates ofCpu(double flops, double smallFlops, double bandwidth) {
    return new Rates(
        flops, smallFlops, bandwidth, Double.POSITIVE_INFINITY, Double.POSITIVE_INFINITY, 0, 0, 0);
  }

  public double seconds(Workload job) {
    double bytes = job.storedBytes() * job.reads();
    double sent = job.storedBytes() > memory ? bytes : job.storedBytes();
    return startUp
        + sent / link
        + Math.max(job.flops() / flops, bytes / bandwidth) / EFFICIENCY
        + job.smallFlops() / smallFlops
        + job.launches() * launch
        + job.waits() * await;
  }
}
