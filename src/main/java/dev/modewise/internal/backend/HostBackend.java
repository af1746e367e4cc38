package dev.modewise.internal.backend;

/** A back end on this machine's processor, which surveys the data before a fit on any device. */
public interface HostBackend extends Backend {
  /** Adds up a feed's runs entry by entry, and all their squares, on one thread. */
  interface RunSums {
    /** Long enough to repay a few calls, and short enough for the sums to stay in cache. */
    int RUN = 1 << 13;

    /** Adds a run of at most {@link #RUN} values. */
    void add(long offset, int count);

    /** Adds the first sums to totals from an index on, starts afresh, and returns the squares. */
    double drain(double[] totals, int from, int count);
  }

  /** Returns sums for one thread. Without {@code byEntry}, only the squares are summed. */
  RunSums runSums(Feed feed, int lane, boolean byEntry);
}
