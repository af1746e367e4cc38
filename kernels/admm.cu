// The elementwise steps of the iteration. Arithmetic is in double: these arrays are small.
#include "common.cuh"

// The minimiser of (x - z)^2 / 2 + w |x|^q, worked out in units of the cutoff, where w is `weight`.
// Shrinkage.java has the same formulas and their derivation.
DEVICE double shrink(double z, double cutoff, double q, double weight) {
  const double size = fabs(z);
  if (size <= cutoff) return 0;
  if (q == 1) return copysign(size - cutoff, z);
  if (q == 0 || size > 1e17 * cutoff) return z;
  const double y = size / cutoff;
  double x = y;
  if (q == 0.5) {
    const double third = y / 3;
    const double cosine = cospi(acos(-weight / (4 * third * sqrt(third))) / (3 * M_PI));
    x = 4 * third * cosine * cosine;
  } else if (q == 2.0 / 3) {
    const double c = 2 * weight / 3, h = y * y / 16;
    const double u = cbrt(h + sqrt(h * h - c * c * c / 27));
    const double s = sqrt(2 * (u + c / (3 * u)));
    const double t = (s + sqrt(2 * y / s - s * s)) / 2;
    x = t * t * t;
  } else {
    const double least = (2 - 2 * q) / (2 - q);
    for (int step = 0; step < 60; step++) {
      const double pull = weight * q * exp((q - 1) * log(x));
      const double next = fmax(least, x - (x - y + pull) / (1 + (q - 1) * pull / x));
      if (!(next < x)) break;
      x = next;
    }
  }
  return copysign(x * cutoff, z);
}

// With a cutoff, this is the cores' update and thresholding in one pass.
KERNEL void combine(double a, Array<const real> x, double b, Array<const real> y, double cutoff,
                    double q, double weight, Index count, Array<real> out) {
  GRID_STRIDE(i, count) out[i] = (real)shrink(a * x[i] + b * y[i], cutoff, q, weight);
}

KERNEL void cube(Array<const real> x, Index count, Array<real> out) {
  GRID_STRIDE(i, count) {
    const double value = x[i];
    out[i] = (real)(value * value * value);
  }
}

KERNEL void factorTarget(double weight, Array<const real> cross, Array<const real> u,
                         Array<const real> v, Array<const real> slack, Array<const real> multiplier,
                         double beta, double sigma, Index count, Array<real> out) {
  GRID_STRIDE(i, count) {
    const double pull = multiplier[i] + beta * ((double)v[i] - slack[i]) + sigma * u[i];
    out[i] = (real)(weight * cross[i] + pull / 2);
  }
}

KERNEL void updateSparseCopy(Array<const real> u, Array<real> v, Array<const real> slack,
                             Array<const real> multiplier, double beta, double sigma, double cutoff,
                             double q, double weight, Index nonNegative, Index count) {
  GRID_STRIDE(i, count) {
    const double centre =
        (beta * ((double)u[i] + slack[i]) - multiplier[i] + sigma * v[i]) / (beta + sigma);
    v[i] = (real)shrink(nonNegative ? fmax(centre, 0.0) : centre, cutoff, q, weight);
  }
}

KERNEL void stepSlackAndMultiplier(Array<const real> u, Array<const real> v, Array<real> slack,
                                   Array<real> multiplier, double beta, double gamma, double mu,
                                   Index count) {
  GRID_STRIDE(i, count) {
    const double gap = (double)u[i] - v[i];
    const double y = slack[i] - gamma * ((beta + mu) * slack[i] + beta * gap - multiplier[i]);
    slack[i] = (real)y;
    multiplier[i] = (real)(multiplier[i] - beta * (gap + y));
  }
}

// Sizes compare as their bits do.
DEVICE unsigned long long sizeKey(real value) {
  return (unsigned long long)__double_as_longlong(fabs((double)value));
}

// Zeroes all but the `kept` entries of largest size, 0 < kept < count, by radix selection in one
// block. Of equal sizes, the earlier ones stay.
KERNEL void keepLargest(Array<real> x, Index count, Index kept) {
  __shared__ unsigned long long bins[BLOCK];
  __shared__ unsigned long long least, wanted;
  if (threadIdx.x == 0) {
    least = 0;
    wanted = kept;
  }
  for (int shift = 56; shift >= 0; shift -= 8) {
    bins[threadIdx.x] = 0;
    __syncthreads();
    for (Index i = threadIdx.x; i < count; i += BLOCK) {
      const unsigned long long key = sizeKey(x[i]);
      if ((key ^ least) >> shift < BLOCK) atomicAdd(&bins[(key >> shift) % BLOCK], 1ULL);
    }
    __syncthreads();
    if (threadIdx.x == 0) {
      int digit = BLOCK - 1;
      while (bins[digit] < wanted) wanted -= bins[digit--];
      least |= (unsigned long long)digit << shift;
    }
    __syncthreads();
  }
  // Each thread takes a stretch, and counts the ties in the stretches before its own.
  const Index stretch = (count + BLOCK - 1) / BLOCK, from = threadIdx.x * stretch;
  const Index to = from + stretch < count ? from + stretch : count;
  unsigned long long ties = 0;
  for (Index i = from; i < to; i++) ties += sizeKey(x[i]) == least;
  bins[threadIdx.x] = ties;
  __syncthreads();
  ties = 0;
  for (unsigned thread = 0; thread < threadIdx.x && from < to; thread++) ties += bins[thread];
  for (Index i = from; i < to; i++) {
    const unsigned long long key = sizeKey(x[i]);
    if (key < least || (key == least && ties++ >= wanted)) x[i] = 0;
  }
}
