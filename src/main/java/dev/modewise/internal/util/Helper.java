package dev.modewise.internal.util;

import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A pooled thread that stays awake for a moment after each job. Waking a parked thread takes as
 * long as a small matrix product, and those come in quick succession; an executor would park at
 * once.
 */
final class Helper implements Runnable {
  private static final long AWAKE_NANOS = 100_000;
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(60);
  private static final Deque<Helper> IDLE = new ConcurrentLinkedDeque<>();

  private final Thread thread = new Thread(this, "modewise-worker");
  private volatile @Nullable Runnable job;

  /** Starts a job, which must not throw, on an idle helper or a new one. */
  static void run(Runnable job) {
    Helper helper = IDLE.pollFirst();
    if (helper == null) {
      helper = new Helper();
      helper.job = job;
      helper.thread.setDaemon(true);
      helper.thread.start();
    } else {
      helper.job = job;
      LockSupport.unpark(helper.thread);
    }
  }

  @Override
  public void run() {
    while (runNextJob()) {
      IDLE.addFirst(this);
    }
  }

  /** Returns false if no job came for so long that the thread should end. */
  private boolean runNextJob() {
    long began = System.nanoTime();
    Runnable next;
    while ((next = job) == null) {
      long waited = System.nanoTime() - began;
      if (waited < AWAKE_NANOS) {
        Thread.onSpinWait();
      } else if (waited > IDLE_NANOS && IDLE.remove(this)) {
        return false;
      } else {
        LockSupport.parkNanos(IDLE_NANOS);
      }
    }
    job = null;
    next.run();
    return true;
  }
}
