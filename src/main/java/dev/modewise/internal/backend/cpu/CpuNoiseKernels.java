package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.NoiseKernels;
import org.jspecify.annotations.Nullable;

/** {@link NoiseKernels} in float64 on the heap, for one thread. */
final class CpuNoiseKernels implements NoiseKernels {
  private static final int RUN = HeapBridge.RUN;

  private final HeapBridge heap;
  private final double[] values = new double[RUN];
  private final double[] others = new double[RUN];
  private final double[] offsets = new double[RUN];
  private final double[] factors = new double[RUN];
  private final double[] ofSamples = new double[RUN];

  CpuNoiseKernels(HeapBridge heap) {
    this.heap = heap;
  }

  @Override
  public void scale(DeviceArray x, Weights weights, DeviceArray out) {
    for (long at = 0; at < out.length(); ) {
      int count = readWeights(weights, at, out.length());
      heap.read(x.slice(at, count), values, 0);
      for (int i = 0; i < count; i++) {
        values[i] *= factors[i];
      }
      heap.write(values, 0, out.slice(at, count));
      at += count;
    }
  }

  @Override
  public void weigh(
      DeviceArray x,
      DeviceArray offset,
      DeviceArray estimates,
      Weights weights,
      Pull pull,
      DeviceArray pulls,
      @Nullable Evidence evidence) {
    for (long at = 0; at < pulls.length(); ) {
      int count = readWeights(weights, at, pulls.length());
      readRepeated(offset, at, count, offsets);
      heap.read(x.slice(at, count), values, 0);
      heap.read(estimates.slice(at, count), others, 0);
      for (int i = 0; i < count; i++) {
        others[i] = (values[i] - offsets[i] - others[i]) * factors[i];
      }
      if (evidence != null) {
        measure(values, others, count, pull.stray(), offsets, factors);
        heap.write(offsets, 0, evidence.sizes().slice(at, count));
        heap.write(factors, 0, evidence.marks().slice(at, count));
      }
      toPulls(others, count, pull.bend(), pull.fade());
      heap.write(others, 0, pulls.slice(at, count));
      at += count;
    }
  }

  private static void measure(
      double[] x, double[] residuals, int count, double stray, double[] sizes, double[] marks) {
    for (int i = 0; i < count; i++) {
      double size = Math.abs(residuals[i]);
      boolean counted = Math.abs(x[i]) > 0;
      sizes[i] = counted ? (size < LARGEST_SIZE ? size : LARGEST_SIZE) : 0;
      marks[i] = counted ? (size > stray ? -1 : 1) : 0;
    }
  }

  private static void toPulls(double[] residuals, int count, double bend, double fade) {
    for (int i = 0; i < count; i++) {
      double size = Math.abs(residuals[i]);
      if (!(size <= bend)) {
        double share = size > fade ? Math.max(0, 2 - size / fade) : 1;
        residuals[i] = Double.isNaN(size) ? 0 : Math.copySign(bend * share, residuals[i]);
      }
    }
  }

  /**
   * Reads the weights of the next run, which is whole samples or part of one, and returns its
   * length.
   */
  private int readWeights(Weights weights, long at, long end) {
    long places = weights.byPlace().length();
    int count =
        (int)
            (places <= RUN
                ? Math.min(RUN / places * places, end - at)
                : Math.min(RUN, places - at % places));
    int each = (int) Math.min(places, count);
    readRepeated(weights.byPlace(), at, count, factors);
    heap.read(weights.bySample().slice(at / places, count / each), ofSamples, 0);
    for (int sample = 0; sample < count / each; sample++) {
      double weight = ofSamples[sample];
      for (int i = sample * each; i < (sample + 1) * each; i++) {
        factors[i] *= weight;
      }
    }
    return count;
  }

  private void readRepeated(DeviceArray sample, long at, int count, double[] into) {
    int each = (int) Math.min(sample.length(), count);
    heap.read(sample.slice(at % sample.length(), each), into, 0);
    for (int done = each; done < count; done *= 2) {
      System.arraycopy(into, 0, into, done, Math.min(done, count - done));
    }
  }
}
