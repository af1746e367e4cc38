package dev.modewise.internal.util;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;

/** Ends long work when its thread is interrupted. The thread's flag always stays set. */
public final class Interrupts {
  private Interrupts() {}

  /**
   * Throws a {@link CancellationException} if this thread has been interrupted, or the thread that
   * it is helping through {@link Parallel}.
   *
   * <p>Every tile, parallel task, iteration and factorisation checks, so only a long loop with none
   * of those needs a call of its own. So does a handler that blames a file, because an interrupt
   * closes the channel in use, and that looks like a failed read or write.
   */
  public static void check() {
    if (isPending()) {
      throw new CancellationException("The work was stopped, because its thread was interrupted.");
    }
  }

  private static boolean isPending() {
    Thread thread = Thread.currentThread();
    return thread.isInterrupted() || (thread instanceof Helper helper && helper.isCalledOff());
  }

  /**
   * Runs work to its end on a thread that no interrupt reaches. This is for loading native
   * libraries: Java never tries again to initialise a class that has failed once.
   */
  public static <T> T shielded(Supplier<T> work) {
    try {
      return CompletableFuture.supplyAsync(
              work, job -> new Thread(job, "modewise-shielded").start())
          .join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Runs a release of resources, whose waits an interrupt must not cut short. */
  public static void cleanUp(Runnable release) {
    shielded(
        () -> {
          release.run();
          return true;
        });
  }
}
