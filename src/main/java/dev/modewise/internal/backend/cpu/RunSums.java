package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.storage.ValueReader;

/** Adds up runs of stored values entry by entry, and all their squares, for one thread. */
public interface RunSums {
  /** At most this many runs are added between two drains. */
  int MOST_RUNS = 32;

  /** Adds a run of at most {@link ValueReader#RUN} values. */
  void add(long offset, int count);

  /** Adds the first sums to totals from an index on, starts afresh, and returns the squares. */
  double drain(double[] totals, int from, int count);
}
