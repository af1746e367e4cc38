package dev.modewise.internal.tucker;

import dev.modewise.Progress;
import dev.modewise.ProgressListener;

/** Numbers the sweeps of all stages of a robust fit as one run, and remembers a cancellation. */
final class RobustProgress {
  private final ProgressListener listener;
  private final int expectedLimit;
  private int done;
  private boolean cancelled;

  RobustProgress(ProgressListener listener, int expectedLimit) {
    this.listener = listener;
    this.expectedLimit = expectedLimit;
  }

  /** Tells the listener of a sweep, unless it has cancelled, and returns whether to go on. */
  boolean goesOn(double error, double change) {
    done++;
    cancelled =
        cancelled
            || !listener.onProgress(
                new Progress(done, Math.max(done, expectedLimit), error, 0, change));
    return !cancelled;
  }

  boolean isCancelled() {
    return cancelled;
  }
}
