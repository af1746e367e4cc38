package dev.modewise.internal.sparsempca;

/** The term weight · Σ|x|^exponent. */
public record LqPenalty(double weight, double exponent) {
  public static final LqPenalty PAPER_CORES = new LqPenalty(0.1, 2.0 / 3);
  public static final LqPenalty PAPER_FACTORS = new LqPenalty(0.01, 1);
}
