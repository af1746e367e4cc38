package dev.modewise.internal.util;

import dev.modewise.InvalidInputException;

/** Argument checks that fail with an {@link InvalidInputException}. */
public final class Checks {
  private Checks() {}

  public static void require(boolean condition, String message) {
    if (!condition) {
      throw new InvalidInputException(message);
    }
  }

  public static double share(String name, double value) {
    require(
        value > 0 && value <= 1, name + " is " + value + "; give a share above 0 and at most 1.");
    return value;
  }

  public static double nonNegative(String name, double value) {
    require(
        value >= 0 && Double.isFinite(value),
        name + " is " + value + "; give a finite number, 0 or more.");
    return value;
  }

  public static double positive(String name, double value) {
    require(
        value > 0 && Double.isFinite(value),
        name + " is " + value + "; give a finite number above 0.");
    return value;
  }

  public static int atLeast(String name, int value, int minimum) {
    require(value >= minimum, name + " is " + value + "; give " + minimum + " or more.");
    return value;
  }

  public static double exponent(String name, double value) {
    require(value >= 0 && value <= 1, name + " is " + value + "; give an exponent from 0 to 1.");
    return value;
  }
}
