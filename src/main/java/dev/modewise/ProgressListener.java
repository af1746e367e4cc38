package dev.modewise;

/** Is called after each iteration, on the thread that started the run. */
@FunctionalInterface
public interface ProgressListener {
  /** Returns true to go on, or false to stop with {@link StopReason#CANCELLED}. */
  boolean onProgress(Progress progress);
}
