package dev.modewise.internal.pass;

/**
 * Rough times, for choosing between routes to one result. The unit is one floating-point operation
 * of a large matrix product. They depend on sizes alone, not on the machine or its threads, so a
 * fit takes the same routes everywhere.
 */
public final class Costs {
  /** Reading one value from main memory. */
  public static final double READ = 30;

  /** Writing one value to fresh memory. */
  public static final double WRITE = 3 * READ;

  /** Starting a pass or a factorisation, however small. */
  public static final double CALL = 2e6;

  private Costs() {}

  /** Multiplying that many values along an axis by a matrix with some columns. */
  public static double product(double length, double columns) {
    return length * (READ + 2 * columns);
  }

  public static double gram(double size, double fibres) {
    return size * fibres * (2 * READ + 1.1 * size) + 4 * READ * size * size;
  }

  /** LAPACK's eigensolver, much of which is bound by memory and runs on one thread. */
  public static double eigen(double size) {
    return 12 * size * size * size + 6000 * size * size + CALL;
  }

  public static double orthonormalize(double rows, double columns) {
    return 3 * product(rows * columns, columns) + 6 * columns * columns * columns + CALL;
  }
}
