package dev.modewise.internal.fit;

/** A repeated step whose state a checkpoint can save and restore. */
public interface Iteration extends Checkpoint.Resumable {
  /** Takes the step with this number, counted from 0. */
  Measurement step(int number);
}
