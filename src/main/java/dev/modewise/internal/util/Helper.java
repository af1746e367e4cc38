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
final class Helper extends Thread {
  private static final long AWAKE_NANOS = 100_000;
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(60);
  private static final Deque<Helper> IDLE = new ConcurrentLinkedDeque<>();

  private record Job(Parallel batch, int worker) {}

  private volatile @Nullable Job job;

  private Helper(Job first) {
    super("modewise-worker");
    setDaemon(true);
    job = first;
  }

  /** Sets an idle helper, or a new one, to work on a batch. */
  static void assign(Parallel batch, int worker) {
    Job job = new Job(batch, worker);
    Helper helper = IDLE.pollFirst();
    if (helper == null) {
      new Helper(job).start();
    } else {
      helper.job = job;
      LockSupport.unpark(helper);
    }
  }

  /** Whether the thread for which this one works has been interrupted. */
  boolean isCalledOff() {
    Job current = job;
    return current != null && current.batch().isCalledOff();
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
    Job next;
    while ((next = job) == null) {
      long waited = System.nanoTime() - began;
      if (waited < AWAKE_NANOS) {
        Thread.onSpinWait();
      } else if (waited > IDLE_NANOS && IDLE.remove(this)) {
        return false;
      } else {
        LockSupport.parkNanos(IDLE_NANOS);
        // An interrupt of an idle helper must not cancel the next caller's work.
        Thread.interrupted();
      }
    }
    next.batch().work(next.worker());
    job = null;
    return true;
  }
}
