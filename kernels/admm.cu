// The steps of the iteration. Arithmetic is in double: these arrays are small.
#include "select.cuh"
#include "stiefel.cuh"

// The minimiser of (x - z)^2 / 2 + w |x|^q, worked out in units of the cutoff, where w is `weight`.
// Shrinkage.java has the formulas' derivation.
DEVICE double shrink(double z, double cutoff, double q, double weight) {
  const double size = fabs(z);
  if (size <= cutoff) return 0;
  if (q == 1) return copysign(size - cutoff, z);
  if (q == 0 || size > 1e17 * cutoff) return z;
  const double y = size / cutoff;
  double x = y;
  if (q == 2.0 / 3) {
    const double c = 2 * weight / 3, h = y * y / 16;
    const double u = cbrt(h + sqrt(h * h - c * c * c / 27));
    const double s = sqrt(2 * (u + c / (3 * u)));
    const double t = (s + sqrt(2 * y / s - s * s)) / 2;
    x = t * t * t;
  } else {
    const double least = (2 - 2 * q) / (2 - q);
    ROLLED for (int step = 0; step < 60; step++) {
      const double pull = weight * q * (q == 0.5 ? 1 / sqrt(x) : exp((q - 1) * log(x)));
      const double next = fmax(least, x - (x - y + pull) / (1 + (q - 1) * pull / x));
      if (!(next < x)) break;
      x = next;
    }
  }
  return copysign(x * cutoff, z);
}

// The matrix whose polar factor is the new U.
DEVICE double targetOfU(double cross, double u, double v, double slack, double multiplier, double beta, double sigma) {
  return cross + (multiplier + beta * (v - slack) + sigma * u) / 2;
}

// The value whose shrinkage is the new V.
DEVICE double targetOfV(double u, double v, double slack, double multiplier, double beta, double sigma, bool nonNegative) {
  const double centre = (beta * (u + slack) - multiplier + sigma * v) / (beta + sigma);
  return nonNegative ? fmax(centre, 0.0) : centre;
}

DEVICE void stepDuals(double u, double v, real& slack, real& multiplier, double beta, double gamma, double mu) {
  const double y = slack - gamma * ((beta + mu) * slack + beta * (u - v) - multiplier);
  slack = (real)y;
  multiplier = (real)(multiplier - beta * (u - v + y));
}

// All of one mode's steps between two reads of the data, in one block, for at most TILE columns.
// `gram`, `perColumn` and `mask` may be null, and `work` holds two matrices like U.
KERNEL void admmSteps(Index steps, Index size, Index rank, const real* gram, real* cross, double crossWeight, real* u,
                      real* v, real* slack, real* multiplier, double beta, double sigma, double gamma, double mu,
                      double cutoff, double q, double weight, Index nonNegative, Index total, const real* perColumn,
                      const real* mask, double* work) {
  __shared__ Jacobi jacobi;
  const int rows = (int)size, columns = (int)rank, count = rows * columns;
  setIdentity(jacobi.v, columns);
  ROLLED for (int step = 0; step < steps; step++) {
    BLOCK_STRIDE(i, count) {
      if (gram) {
        double sum = 0;
        ROLLED for (int k = 0; k < rows; k++) sum += (double)gram[i / columns * rows + k] * u[k * columns + i % columns];
        cross[i] = (real)sum;
      }
      work[i] = targetOfU(crossWeight * cross[i], u[i], v[i], slack[i], multiplier[i], beta, sigma);
    }
    projectOnStiefel(jacobi, work, work + count, rows, columns, u);
    BLOCK_STRIDE(i, count) {
      v[i] = (real)shrink(targetOfV(u[i], v[i], slack[i], multiplier[i], beta, sigma, nonNegative), cutoff, q, weight);
    }
    selectEntries(v, rows, columns, (int)total, perColumn, mask);
    BLOCK_STRIDE(i, count) stepDuals(u[i], v[i], slack[i], multiplier[i], beta, gamma, mu);
  }
}

// The same steps singly, for the paper's iteration and for factors that are too large for one block.

KERNEL void factorTarget(double weight, const real* cross, const real* u, const real* v, const real* slack,
                         const real* multiplier, double beta, double sigma, Index count, real* out) {
  GRID_STRIDE(i, count) out[i] = (real)targetOfU(weight * cross[i], u[i], v[i], slack[i], multiplier[i], beta, sigma);
}

KERNEL void updateSparseCopy(const real* u, real* v, const real* slack, const real* multiplier, double beta,
                             double sigma, double cutoff, double q, double weight, Index nonNegative, Index count) {
  GRID_STRIDE(i, count) {
    v[i] = (real)shrink(targetOfV(u[i], v[i], slack[i], multiplier[i], beta, sigma, nonNegative), cutoff, q, weight);
  }
}

KERNEL void keepSelected(real* x, Index rows, Index columns, Index total, const real* perColumn, const real* mask) {
  selectEntries(x, (int)rows, (int)columns, (int)total, perColumn, mask);
}

KERNEL void stepSlackAndMultiplier(const real* u, const real* v, real* slack, real* multiplier, double beta,
                                   double gamma, double mu, Index count) {
  GRID_STRIDE(i, count) stepDuals(u[i], v[i], slack[i], multiplier[i], beta, gamma, mu);
}

// With a cutoff, this is the cores' update and thresholding in one pass.
KERNEL void combine(double a, const real* x, double b, const real* y, double cutoff, double q, double weight,
                    Index count, real* out) {
  GRID_STRIDE(i, count) out[i] = (real)shrink(a * x[i] + b * y[i], cutoff, q, weight);
}

KERNEL void cube(const real* x, Index count, real* out) {
  GRID_STRIDE(i, count) {
    const double value = x[i];
    out[i] = (real)(value * value * value);
  }
}
