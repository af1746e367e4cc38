package dev.modewise.internal.device;

/**
 * What a job asks of a device, estimated before it starts.
 *
 * @param storedBytes of the data
 * @param reads of the data
 * @param flops of the products with the data
 * @param smallFlops of factorisations too small to share: one core does them, or one block of a GPU
 * @param launches of kernels on a GPU
 * @param waits of the host for a GPU
 */
public record Workload(
    double storedBytes,
    double reads,
    double flops,
    double smallFlops,
    double launches,
    double waits) {
  /** A job that multiplies this many float64 values by thin factors once. */
  public static Workload ofOneRead(double values) {
    return new Workload(values * Double.BYTES, 1, values * 32, 0, 10, 10);
  }

  /** Counts the operations of a polar factor, as a unit for {@link #smallFlops}. */
  public static double polarFlops(double rows, double columns) {
    return 8 * rows * columns * columns + 40 * columns * columns * columns;
  }
}
