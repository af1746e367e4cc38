package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.util.Checks;
import java.util.Arrays;

/** A number for each mode, or one for all. */
public final class PerMode {
  private final double[] values;
  private final String text;

  private PerMode(double[] values, String list) {
    Checks.require(
        values.length > 0, "No value was given; give one for each mode, or one for all.");
    this.values = values;
    text = values.length == 1 ? list.substring(1, list.length() - 1) : list;
  }

  public static PerMode densities(double... shares) {
    return new PerMode(
        Arrays.stream(shares).map(share -> Checks.share("The factor density", share)).toArray(),
        Arrays.toString(shares));
  }

  boolean isOneForAll() {
    return values.length == 1;
  }

  double get(int index) {
    return values[isOneForAll() ? 0 : index];
  }

  void checkCount(Modes modes, String flag) {
    checkCount(values.length, modes, flag);
  }

  static void checkCount(int given, Modes modes, String flag) {
    Checks.require(
        given == 1 || given == modes.count(),
        flag
            + " has "
            + given
            + " values, but a sample has "
            + modes.count()
            + " modes; give one for each mode, or one for all.");
  }

  @Override
  public String toString() {
    return text;
  }
}
