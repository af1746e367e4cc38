// Keeps the entries of largest size, by radix selection in one block.
#pragma once
#include "common.cuh"

// Sizes compare as their bits do.
DEVICE unsigned long long sizeKey(real value) {
  return (unsigned long long)__double_as_longlong(fabs((double)value));
}

// Zeroes all but `kept` of `count` entries that lie a stride apart. Of equal sizes, the earlier stay.
DEVICE void keepLargest(real* x, int count, int stride, int kept) {
  __shared__ unsigned bins[BLOCK];
  unsigned long long least = 0;
  unsigned wanted = kept;
  __shared__ unsigned chosen, stillWanted;
  ROLLED for (int shift = 56; shift >= 0; shift -= 8) {
    __syncthreads();
    bins[threadIdx.x] = 0;
    __syncthreads();
    BLOCK_STRIDE(i, count) {
      const unsigned long long key = sizeKey(x[i * stride]);
      if ((key ^ least) >> shift < BLOCK) atomicAdd(&bins[(key >> shift) % BLOCK], 1u);
    }
    __syncthreads();
    if (threadIdx.x == 0) {
      int digit = BLOCK - 1;
      ROLLED while (bins[digit] < wanted) wanted -= bins[digit--];
      chosen = digit;
      stillWanted = wanted;
    }
    __syncthreads();
    least |= (unsigned long long)chosen << shift;
    wanted = stillWanted;
    // Once a whole bin is wanted, the lower digits decide nothing. Only ties get to the last digit.
    if (kept > 0 && bins[chosen] == wanted) {
      BLOCK_STRIDE(i, count) if (sizeKey(x[i * stride]) < least) x[i * stride] = 0;
      __syncthreads();
      return;
    }
  }
  // Each thread takes a stretch, and counts the ties in the stretches before its own.
  const int stretch = (count + BLOCK - 1) / BLOCK, from = threadIdx.x * stretch, to = min(count, from + stretch);
  unsigned ties = 0;
  ROLLED for (int i = from; i < to; i++) ties += sizeKey(x[i * stride]) == least;
  __syncthreads();
  bins[threadIdx.x] = ties;
  __syncthreads();
  ties = 0;
  ROLLED for (unsigned thread = 0; thread < threadIdx.x && from < to; thread++) ties += bins[thread];
  ROLLED for (int i = from; i < to; i++) {
    const unsigned long long key = sizeKey(x[i * stride]);
    if (key < least || (key == least && ties++ >= wanted)) x[i * stride] = 0;
  }
  __syncthreads();
}

// As Selection.java describes. The counts and the mask may be null.
DEVICE void selectEntries(real* x, int rows, int columns, int total, const real* perColumn, const real* mask) {
  if (mask) BLOCK_STRIDE(i, rows * columns) x[i] *= mask[i];
  // The last round is over the whole matrix.
  ROLLED for (int j = perColumn ? 0 : columns; j < columns + (total < rows * columns); j++) {
    const bool whole = j == columns;
    const int count = whole ? rows * columns : rows, kept = whole ? total : (int)perColumn[j];
    if (kept < count) keepLargest(whole ? x : x + j, count, whole ? 1 : columns, kept);
  }
}
