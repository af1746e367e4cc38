package dev.modewise.internal.admm;

/** A problem as the {@link AdmmDriver} sees it: blocks, a slack block and a multiplier. */
public interface Splitting {
  int blockCount();

  /** Prepares an iteration, counted from 0. */
  default void begin(int iteration) {}

  /** Minimises over one block. In Jacobi order, calls come from several threads at once. */
  void updateBlock(int block);

  /** Takes the gradient step in the last, free block, and then the step in the multiplier. */
  void stepSlackAndMultiplier();

  Measurement measure();
}
