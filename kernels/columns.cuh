// Work on the columns of a small row-major matrix of doubles, by one block.
#pragma once
#include "common.cuh"

// A fixed number in [-1, 1) that looks random.
DEVICE double scrambled(unsigned seed) {
  seed = (seed + 1) * 0x9e3779b1u;
  seed = (seed ^ seed >> 15) * 0x85ebca6bu;
  return (int)(seed ^ seed >> 13) / 2147483648.0;
}

// Makes column j a unit vector orthogonal to the first `others`, at most BLOCK, which are unit or
// zero. A column that lies within their span is replaced by an arbitrary one.
DEVICE void orthonormalizeColumn(double* z, int rows, int columns, int j, int others) {
  __shared__ double dots[BLOCK];
  double kept = 1;
  ROLLED for (int pass = 0; pass < 8; pass++) {
    double squares = 0;
    BLOCK_STRIDE(i, rows) squares += z[i * columns + j] * z[i * columns + j];
    const double norm = sqrt(blockSum(squares));
    kept = pass == 0 ? (norm == 0 ? 0 : 1) : kept * norm;
    const bool lost = kept < 1e-17;
    BLOCK_STRIDE(i, rows) {
      z[i * columns + j] = lost ? scrambled((i * columns + j) * 8 + pass) / sqrt((double)rows) : z[i * columns + j] / norm;
    }
    __syncthreads();
    // If a pass removed little, rounding has left nothing of the other columns behind.
    if (pass > 0 && !lost && !(norm < 0.7)) return;
    if (lost) kept = 1;
    if (threadIdx.x < others) {
      double dot = 0;
      ROLLED for (int i = 0; i < rows; i++) dot += z[i * columns + threadIdx.x] * z[i * columns + j];
      dots[threadIdx.x] = threadIdx.x == j ? 0 : dot;
    }
    __syncthreads();
    BLOCK_STRIDE(i, rows) {
      double value = z[i * columns + j];
      ROLLED for (int k = 0; k < others; k++) value -= dots[k] * z[i * columns + k];
      z[i * columns + j] = value;
    }
  }
  __syncthreads();
}

// Returns 1 or -1, so that the first of a vector's largest entries becomes positive, as Signs.java has it.
template <class T> DEVICE double signOf(const T* vector, Index size, Index stride) {
  double largest = 0;
  ROLLED for (Index i = 0; i < size; i++) largest = fmax(largest, fabs((double)vector[i * stride]));
  ROLLED for (Index i = 0; i < size; i++) {
    if (fabs((double)vector[i * stride]) >= (1 - 1e-5) * largest) return vector[i * stride] < 0 ? -1 : 1;
  }
  return 1;
}
