// The arithmetic of a robust loss. NoiseKernels.java describes each kernel.
#include "common.cuh"

KERNEL void scaleEntries(const real* x, const real* byPlace, Index places, const real* bySample, Index count,
                         real* out) {
  GRID_STRIDE(i, count) out[i] = (real)((double)x[i] * byPlace[i % places] * bySample[i / places]);
}

KERNEL void weighResiduals(const real* x, const real* offset, const real* estimates, const real* byPlace, Index places,
                           const real* bySample, double bend, double stray, double fade, double largestSize,
                           Index count, real* pulls, real* sizes, real* marks) {
  GRID_STRIDE(i, count) {
    const double value = x[i];
    const bool observed = value == value;
    const double residual = (value - offset[i % places] - estimates[i]) * byPlace[i % places] * bySample[i / places];
    const double size = observed ? fabs(residual) : 0;
    const double pull = size > fade ? fmax(0.0, bend * (2 - size / fade)) : fmin(size, bend);
    pulls[i] = (real)(residual < 0 ? -pull : pull);
    if (sizes) {
      const bool counted = observed && value != 0;
      sizes[i] = counted ? (real)fmin(size, largestSize) : 0;
      marks[i] = counted ? (size > stray ? -1 : 1) : 0;
    }
  }
}
