package dev.modewise.internal.storage;

/**
 * Tells gaps from values by their bits, because a processor cannot predict a branch on scattered
 * gaps.
 */
public final class Gaps {
  private static final long INFINITY = Double.doubleToRawLongBits(Double.POSITIVE_INFINITY);

  private Gaps() {}

  /** Returns all ones, or 0 if the value is NaN. */
  public static long unlessGap(double value) {
    return ((Double.doubleToRawLongBits(value) & Long.MAX_VALUE) - INFINITY - 1) >> 63;
  }

  /** Returns a value, or 0 if the bits are 0. */
  public static double kept(double value, long bits) {
    return Double.longBitsToDouble(Double.doubleToRawLongBits(value) & bits);
  }
}
