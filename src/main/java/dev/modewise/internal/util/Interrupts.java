package dev.modewise.internal.util;

import java.util.concurrent.CancellationException;

/** Ends long work when its thread is interrupted. The thread's flag always stays set. */
public final class Interrupts {
  private Interrupts() {}

  /**
   * Throws a {@link CancellationException} if this thread has been interrupted. Call it between
   * tiles and steps. Also call it first in a handler that blames a file, because an interrupt
   * closes the channel in use, and that looks like a failed read or write.
   */
  public static void check() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("The work was stopped, because its thread was interrupted.");
    }
  }
}
