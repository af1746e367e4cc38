// Sums in double, in an order that depends on the sizes alone. No floating-point atomics are used,
// so equal inputs give equal bits.
#include "common.cuh"

// Writes one partial sum for each block: of x y, or of the non-zeros of x.
KERNEL void partialDots(Array<const real> x, Array<const real> y, Index counting, Index count,
                        Array<double> partials) {
  __shared__ double sums[BLOCK];
  double sum = 0;
  GRID_STRIDE(i, count) sum += counting ? (double)(x[i] != 0) : (double)x[i] * y[i];
  sums[threadIdx.x] = sum;
  for (unsigned half = BLOCK / 2; half > 0; half /= 2) {
    __syncthreads();
    if (threadIdx.x < half) sums[threadIdx.x] += sums[threadIdx.x + half];
  }
  if (threadIdx.x == 0) partials[blockIdx.x] = sums[0];
}

// For each group of rows, writes every column's sum and then every column's sum of squares.
KERNEL void partialMoments(Array<const real> x, Index rows, Index columns, Index groups,
                           Array<double> partials) {
  GRID_STRIDE(i, groups * columns) {
    double sum = 0, squares = 0;
    for (Index at = i; at < rows * columns; at += groups * columns) {
      sum += x[at];
      squares += (double)x[at] * x[at];
    }
    partials[i / columns * 2 * columns + i % columns] = sum;
    partials[(i / columns * 2 + 1) * columns + i % columns] = squares;
  }
}

template <class T>
DEVICE void addRows(Array<const T> partials, Index rows, Index columns, Array<real> sums) {
  GRID_STRIDE(i, columns) {
    double sum = sums[i];
    for (Index row = 0; row < rows; row++) sum += partials[row * columns + i];
    sums[i] = (real)sum;
  }
}

KERNEL void addPartials(Array<const double> partials, Index rows, Index columns, Array<real> sums) {
  addRows<double>(partials, rows, columns, sums);
}

// Adds up the products of a batched GEMM.
KERNEL void addBatches(Array<const real> products, Index rows, Index columns, Array<real> sums) {
  addRows<real>(products, rows, columns, sums);
}
