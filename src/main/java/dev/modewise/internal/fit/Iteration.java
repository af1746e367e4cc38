package dev.modewise.internal.fit;

import dev.modewise.Progress;
import java.util.List;

/** A repeated step whose state a checkpoint can save and restore. */
public interface Iteration extends Checkpoint.Resumable {
  /** Takes the step with this number, counted from 0. */
  Measurement step(int number);

  /** Whether the objective has stopped changing, though the residuals may never become small. */
  default boolean hasSettled(List<Progress> history) {
    return false;
  }
}
