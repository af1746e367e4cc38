package dev.modewise.internal.robust;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** A fitted model's values on the host, fibre by fibre along the last axis. */
public interface HostModel extends Serializable {
  /** Gives the values for one thread. It is quickest for fibres in the data's order. */
  interface Reader {
    /** Sets the values of the fibre at an index, without the mean. */
    void read(long[] index, double[] into);
  }

  Reader reader();

  /** Returns what is added to each sample, if anything. */
  double @Nullable [] mean();
}
