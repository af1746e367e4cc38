package dev.modewise;

/** The floating-point format of a computation, whatever the format of its input. */
public enum Precision {
  /** About 16 digits. */
  FLOAT64,
  /** About 7 digits, in half the memory. */
  FLOAT32
}
