package dev.modewise.bench;

import java.util.Arrays;
import java.util.Locale;

/** Times warm code. */
final class Stopwatch {
  private Stopwatch() {}

  /**
   * Returns each job's best time in seconds. Jobs take turns, so that a slow spell of the machine
   * hits them all.
   */
  static double[] best(double seconds, Runnable... jobs) {
    double[] best = new double[jobs.length];
    Arrays.fill(best, Double.MAX_VALUE);
    long began = System.nanoTime();
    for (int round = 0;
        System.nanoTime() - began < (round < 3 ? Math.max(3, seconds) : seconds) * 1e9;
        round++) {
      for (int i = 0; i < jobs.length; i++) {
        long start = System.nanoTime();
        jobs[i].run();
        best[i] = Math.min(best[i], (double) (System.nanoTime() - start) / 1e9);
      }
    }
    return best;
  }

  static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
