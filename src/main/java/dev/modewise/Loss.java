package dev.modewise;

/** What a fit assumes of the noise, and so how it weighs the residuals. */
public enum Loss {
  /** Least squares, which is best for Gaussian noise of one size. */
  SQUARES,
  /** Stray entries, heavy tails and slices of unequal noise do not shape the factors. */
  ROBUST
}
