// Fitting observed entries alone. NaN marks a gap. GapKernels.java describes each kernel.
#include "common.cuh"

KERNEL void observedResiduals(const real* x, double weight, const real* offset, Index period, const real* estimates,
                              Index count, real* residuals, real* seen) {
  GRID_STRIDE(i, count) {
    const double value = x[i];
    const bool observed = value == value;
    const double residual = weight * (value - (offset ? offset[i % period] : 0)) - (estimates ? estimates[i] : 0);
    residuals[i] = observed ? (real)residual : 0;
    if (seen) seen[i] = observed;
  }
}

// Each thread takes one entry a, and pairs it with those up to it.
KERNEL void pairProducts(const real* x, Index before, Index size, Index after, real* out) {
  GRID_STRIDE(i, before * size * after) {
    const Index slab = i / (size * after), a = i / after % size, place = i % after;
    const Index first = slab * (size * (size + 1) / 2) + a * (a + 1) / 2;
    ROLLED for (Index b = 0; b <= a; b++) out[(first + b) * after + place] = x[i] * x[(slab * size + b) * after + place];
  }
}

#define EACH_ROW(row, rows) ROLLED for (Index row = blockIdx.x; row < (rows); row += gridDim.x)
#define ALONG_ROW(i, row, columns) \
  ROLLED for (Index i = (row) * (columns) + threadIdx.x; i < ((row) + 1) * (columns); i += BLOCK)

KERNEL void rowSquares(const real* x, Index rows, Index columns, real* out) {
  EACH_ROW(row, rows) {
    double squares = 0;
    ALONG_ROW(i, row, columns) squares += (double)x[i] * x[i];
    squares = blockSum(squares);
    if (threadIdx.x == 0) out[row] = (real)squares;
  }
}

KERNEL void stepConjugateGradients(Index beginning, const real* image, const real* ridge, double leastCurvature,
                                   Index rows, Index columns, real* z, real* r, real* p) {
  EACH_ROW(row, rows) {
    const Index first = row * columns;
    if (beginning) {
      ALONG_ROW(i, row, columns) p[i] = r[i] = image[i] - ridge[i - first] * z[i];
      continue;
    }
    double squares = 0, curvature = 0, length = 0, next = 0;
    ALONG_ROW(i, row, columns) {
      squares += (double)r[i] * r[i];
      curvature += p[i] * ((double)ridge[i - first] * p[i] - image[i]);
      length += (double)p[i] * p[i];
    }
    squares = blockSum(squares);
    curvature = blockSum(curvature);
    const double step = curvature > leastCurvature * blockSum(length) ? squares / curvature : 0;
    ALONG_ROW(i, row, columns) {
      z[i] = (real)(z[i] + step * p[i]);
      r[i] = (real)(r[i] - step * ((double)ridge[i - first] * p[i] - image[i]));
      next += (double)r[i] * r[i];
    }
    next = blockSum(next);
    const double kept = step > 0 ? next / squares : 0;
    ALONG_ROW(i, row, columns) p[i] = (real)(r[i] + kept * p[i]);
  }
}
