package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Slabs;

/** Cross products of slabs too small to pay for a BLAS call each, for one thread. */
final class TinySlabs {
  private final HeapBridge heap;
  private final double[] left = new double[HeapBridge.RUN];
  private final double[] right = new double[HeapBridge.RUN];

  TinySlabs(HeapBridge heap) {
    this.heap = heap;
  }

  /** As {@link Kernels#addCross}, for slabs that are much shorter than a run. */
  void addCross(DeviceArray x, Slabs slabs, DeviceArray y, int rank, DeviceArray sum) {
    int size = slabs.size();
    int after = (int) slabs.after();
    int step = HeapBridge.RUN / (Math.max(size, rank) * after);
    double[] total = new double[size * rank];
    heap.read(sum.first(total.length), total, 0);
    for (long first = 0; first < slabs.before(); first += step) {
      long count = Math.min(step, slabs.before() - first);
      heap.read(x.slice(first * size * after, count * size * after), left, 0);
      heap.read(y.slice(first * rank * after, count * rank * after), right, 0);
      for (int i = 0; i < size; i++) {
        for (int j = 0; j < rank; j++) {
          total[i * rank + j] +=
              rowProducts(i * after, size * after, j * after, rank * after, after, (int) count);
        }
      }
    }
    heap.write(total, 0, sum.first(total.length));
  }

  private double rowProducts(
      int leftAt, int leftStep, int rightAt, int rightStep, int length, int slabs) {
    double sum = 0;
    for (int slab = 0; slab < slabs; slab++, leftAt += leftStep, rightAt += rightStep) {
      double partial = 0;
      for (int k = 0; k < length; k++) {
        partial += left[leftAt + k] * right[rightAt + k];
      }
      sum += partial;
    }
    return sum;
  }
}
