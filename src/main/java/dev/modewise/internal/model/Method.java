package dev.modewise.internal.model;

/**
 * A way of decomposing data.
 *
 * @param label as commands and model files spell it
 * @param title for people
 * @param hasSamples whether axis 0 of the data counts samples, so that mode j is axis j + 1
 */
public record Method(String label, String title, boolean hasSamples) {
  public int axisOf(int mode) {
    return hasSamples ? mode + 1 : mode;
  }

  public int modeOf(int axis) {
    return hasSamples ? axis - 1 : axis;
  }
}
