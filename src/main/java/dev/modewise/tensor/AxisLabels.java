package dev.modewise.tensor;

import static java.util.Objects.requireNonNull;

import java.util.List;

/**
 * What an axis is called, and each of its indices.
 *
 * @param name the axis's name; may be empty
 * @param labels one for each index, or none
 */
public record AxisLabels(String name, List<String> labels) {
  /** Copies the labels. */
  public AxisLabels {
    requireNonNull(name);
    labels = List.copyOf(labels);
  }
}
