// Leading eigenpairs of a symmetric matrix of up to BLOCK rows, in one block, in double. It takes
// LAPACK's steps, which at these sizes need a twentieth of the arithmetic of Jacobi's method:
// reflections to tridiagonal form, bisection for the values, and inverse iteration for the vectors.
#include "columns.cuh"

constexpr double EPSILON = 2.220446049250313e-16;

struct Tridiagonal {
  double diagonal[BLOCK], beside[BLOCK];
};

// Thread t works on column t. Row k of `a` is left with the vector v of the reflection I - v vᵀ.
DEVICE void tridiagonalise(double* a, int n, Tridiagonal& result) {
  __shared__ double v[BLOCK], w[BLOCK];
  const int t = threadIdx.x;
  ROLLED for (int k = 0; k < n; k++) {
    const bool below = t > k && t < n;
    const double x = below ? a[k * n + t] : 0;
    if (t == k) result.diagonal[k] = a[k * n + k];
    if (t == min(k + 1, n - 1)) result.beside[k] = x;
    const double squares = blockSum(x * x), first = result.beside[k];
    const double length = -copysign(sqrt(squares), first);
    const double own = squares < 1e-200 ? 0 : (t == k + 1 ? x - length : x) / sqrt(squares - length * first);
    v[t] = own;
    __syncthreads();
    if (t == 0) result.beside[k] = length;
    double image = 0;
    ROLLED for (int i = k + 1; i < n && below; i++) image += a[i * n + t] * v[i];
    image -= blockSum(image * own) / 2 * own;
    w[t] = image;
    __syncthreads();
    ROLLED for (int i = k + 1; i < n && below; i++) a[i * n + t] -= v[i] * image + w[i] * own;
    if (below) a[k * n + t] = own;
  }
  __syncthreads();
}

// The signs of the pivots of T - x tell how many eigenvalues exceed x (Sturm).
DEVICE double eigenvalue(const Tridiagonal& t, int n, int fromTop, double bound) {
  double low = -bound, high = bound;
  ROLLED for (int step = 0; step < 58; step++) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    int above = 0;
    ROLLED for (int i = 0; i < n; i++) {
      pivot = t.diagonal[i] - middle - (i > 0 ? t.beside[i - 1] * t.beside[i - 1] / pivot : 0);
      if (fabs(pivot) < 1e-290) pivot = -1e-290;
      above += pivot > 0;
    }
    if (above > fromTop) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

// Solves (T - shift) x = z in place, by elimination with row exchanges. Entries lie `stride` apart.
DEVICE void solveShifted(const Tridiagonal& t, int n, double shift, double tiny, double* z, double* upper, int stride) {
  double pivot = t.diagonal[0] - shift, next = t.beside[0], right = z[0];
  ROLLED for (int i = 0; i < n; i++) {
    const bool last = i == n - 1;
    const double under = last ? 0 : t.beside[i], diagonal = last ? 0 : t.diagonal[i + 1] - shift;
    const double beyond = last ? 0 : t.beside[i + 1], nextRight = last ? 0 : z[(i + 1) * stride];
    const bool exchange = fabs(under) > fabs(pivot);
    double chosen = exchange ? under : pivot;
    if (fabs(chosen) < tiny) chosen = copysign(tiny, chosen);
    const double a = (exchange ? diagonal : next) / chosen, b = (exchange ? beyond : 0) / chosen;
    const double c = (exchange ? nextRight : right) / chosen, other = exchange ? pivot : under;
    upper[2 * i * stride] = a;
    upper[(2 * i + 1) * stride] = b;
    z[i * stride] = c;
    pivot = (exchange ? next : diagonal) - other * a;
    next = (exchange ? 0 : beyond) - other * b;
    right = (exchange ? right : nextRight) - other * c;
  }
  double one = 0, two = 0;
  ROLLED for (int i = n - 1; i >= 0; i--) {
    const double x = z[i * stride] - upper[2 * i * stride] * one - upper[(2 * i + 1) * stride] * two;
    two = one;
    z[i * stride] = one = x;
  }
}

// `work` holds size * (size + 3 * count) doubles.
KERNEL void eigen(const real* symmetric, Index size, Index count, double* work, real* vectors, real* values) {
  __shared__ Tridiagonal tridiagonal;
  const int n = (int)size, m = (int)count, t = threadIdx.x;
  double *const a = work, *const z = a + n * n, *const upper = z + n * m;
  double scale = 0;
  BLOCK_STRIDE(e, n * n) scale += fabs((double)symmetric[e]);
  scale = blockSum(scale) / n;
  BLOCK_STRIDE(e, n * n) a[e] = scale == 0 ? 0 : symmetric[e] / scale;
  BLOCK_STRIDE(e, n * m) z[e] = scrambled(e);
  __syncthreads();
  tridiagonalise(a, n, tridiagonal);

  double bound = EPSILON;
  ROLLED for (int i = 0; i < n; i++) bound = fmax(bound, fabs(tridiagonal.diagonal[i]) + 3 * fabs(tridiagonal.beside[i]));
  const double value = t < m ? eigenvalue(tridiagonal, n, t, 2 * bound) : 0;
  // Vectors of equal eigenvalues would run together, so they are kept orthogonal after every step.
  ROLLED for (int step = 0; step < 3; step++) {
    if (t < m) solveShifted(tridiagonal, n, value + 8 * EPSILON * bound, EPSILON * bound, z + t, upper + t, m);
    __syncthreads();
    ROLLED for (int j = 0; j < m; j++) orthonormalizeColumn(z, n, m, j, j);
  }
  if (t >= m) return;
  ROLLED for (int k = n - 2; k >= 0; k--) {
    double dot = 0;
    ROLLED for (int i = k + 1; i < n; i++) dot += a[k * n + i] * z[i * m + t];
    ROLLED for (int i = k + 1; i < n; i++) z[i * m + t] -= dot * a[k * n + i];
  }
  const double sign = signOf(z + t, n, m);
  ROLLED for (int i = 0; i < n; i++) vectors[i * m + t] = (real)(sign * z[i * m + t]);
  values[t] = (real)(value * scale);
}

// Takes cuSOLVER's last `count` columns and ascending values to row-major vectors, largest first.
KERNEL void leadingEigenpairs(const real* columns, const real* ascending, Index size, Index count, real* vectors,
                              real* values) {
  GRID_STRIDE(j, count) {
    const real* const source = columns + (size - 1 - j) * size;
    const double sign = signOf(source, size, 1);
    ROLLED for (Index i = 0; i < size; i++) vectors[i * count + j] = (real)(sign * source[i]);
    values[j] = ascending[size - 1 - j];
  }
}
