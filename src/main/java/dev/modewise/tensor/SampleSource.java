package dev.modewise.tensor;

import java.io.IOException;

/**
 * Samples that are produced on demand, for data that does not fit in memory.
 *
 * <p>A fit reads every sample many times and from several threads at once, so {@link #read} must be
 * thread-safe and give the same values each time.
 *
 * @see Tensor#from(SampleSource)
 */
public interface SampleSource {
  /** Returns the number of samples. */
  long count();

  /** Returns the shape of one sample. */
  long[] sampleShape();

  /** Fills {@code values} with one sample in row-major order. */
  void read(long index, double[] values) throws IOException;
}
