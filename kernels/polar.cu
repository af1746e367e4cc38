// Orthonormal factors of matrices with few columns, each by one block.
#include "stiefel.cuh"

// The polar factor. Given a flag, it works only if that is set. `work` holds two such matrices.
KERNEL void polar(const real* in, Index rows, Index columns, const unsigned* needed, double* work, real* out) {
  __shared__ Jacobi jacobi;
  if (needed && !*needed) return;
  BLOCK_STRIDE(e, rows * columns) work[e] = in[e];
  setIdentity(jacobi.v, (int)columns);
  projectOnStiefel(jacobi, work, work + rows * columns, (int)rows, (int)columns, out);
}

// Replaces AᵀA by its inverse square root; A times that is A's polar factor, if A is well conditioned.
// `doubtful` says whether it is not.
KERNEL void inverseRoot(real* gram, Index size, double largestCondition, unsigned* doubtful) {
  __shared__ Jacobi s;
  const int n = (int)size;
  BLOCK_STRIDE(e, n * n) s.gram[e / n][e % n] = gram[e];
  __syncthreads();
  diagonalise(s, n);
  double least = s.gram[0][0], largest = least;
  ROLLED for (int j = 1; j < n; j++) {
    least = fmin(least, s.gram[j][j]);
    largest = fmax(largest, s.gram[j][j]);
  }
  if (threadIdx.x == 0) *doubtful = !(least * largestCondition > largest);
  BLOCK_STRIDE(e, n * n) {
    double sum = 0;
    ROLLED for (int k = 0; k < n; k++) sum += s.turn[e / n][k] * s.turn[e % n][k] / sqrt(s.gram[k][k]);
    gram[e] = (real)sum;
  }
}

// The Q of a QR factorisation, by Gram-Schmidt with repeated passes, for at most BLOCK columns.
KERNEL void orthonormalize(real* matrix, Index rows, Index columns, double* work) {
  BLOCK_STRIDE(e, rows * columns) work[e] = matrix[e];
  __syncthreads();
  ROLLED for (int j = 0; j < columns; j++) orthonormalizeColumn(work, (int)rows, (int)columns, j, j);
  BLOCK_STRIDE(e, rows * columns) matrix[e] = (real)work[e];
}
