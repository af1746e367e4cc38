// Products along any axis of a row-major tensor, with no transposed copy. Those of stored data widen
// and centre it as they read it, so that nothing wider than the stored bytes crosses the memory bus.
#include "stored.cuh"

constexpr int PER_THREAD = TILE / ROWS;

// Stored values as a fit sees them: (raw - mean) * scale. raw[0] is value `offset` of the data.
struct Stored {
  const void* raw;
  int type;
  const double* mean;
  Index period, offset;
  double scale;
};

// Where a tile's fibres begin, in the values and in the mean; -1 for a fibre that is not there.
struct Fibres {
  Index starts[TILE], phases[TILE];

  __device__ void set(int fibre, Index start, const Stored& x) {
    starts[fibre] = start;
    phases[fibre] = start >= 0 && x.period > 0 ? (x.offset + start) % x.period : 0;
  }
};

// Sets tile[entry][fibre] to some entries of each fibre. Neighbouring threads read neighbouring values.
DEVICE void loadTile(const Stored& x, const Fibres& fibres, Index stride, Index from, int entries,
                     real (&tile)[TILE][TILE + 1]) {
  ROLLED for (int slow = threadIdx.x / TILE; slow < TILE; slow += ROWS) {
    const int fast = threadIdx.x % TILE;
    const int fibre = stride == 1 ? slow : fast, entry = stride == 1 ? fast : slow;
    if (entry >= entries) continue;
    double value = 0;
    if (fibres.starts[fibre] >= 0) {
      const Index along = (from + entry) * stride;
      value = storedValue(x.raw, x.type, fibres.starts[fibre] + along);
      // Only a fibre along the sample axis runs past the mean's end, so the slow remainder is rare.
      const Index place = fibres.phases[fibre] + along;
      if (x.period > 0) value -= x.mean[place < x.period ? place : place % x.period];
    }
    tile[entry][fibre] = (real)(value * x.scale);
  }
}

// Multiplies a tile's fibres by up to TILE columns of a matrix. Thread (fibre, row) gets the columns
// row, row + ROWS, and so on.
DEVICE void multiplyFibres(const Stored& x, const Fibres& fibres, Index size, Index stride, const real* matrix,
                           Index rowStep, Index columnStep, int columns, real (&sums)[PER_THREAD]) {
  __shared__ real values[TILE][TILE + 1], weights[TILE][TILE];
  const int lane = threadIdx.x % TILE, row = threadIdx.x / TILE;
  for (int k = 0; k < PER_THREAD; k++) sums[k] = 0;
  ROLLED for (Index from = 0; from < size; from += TILE) {
    const int entries = (int)min((Index)TILE, size - from);
    __syncthreads();
    loadTile(x, fibres, stride, from, entries, values);
    ROLLED for (int i = row; i < entries && lane < columns; i += ROWS) {
      weights[i][lane] = matrix[(from + i) * rowStep + lane * columnStep];
    }
    __syncthreads();
    ROLLED for (int i = 0; i < entries && row < columns; i++) {
      const real value = values[i][lane];
      for (int k = 0; k < PER_THREAD; k++) {
        if (row + k * ROWS < columns) sums[k] += value * weights[i][row + k * ROWS];
      }
    }
  }
}

// Takes (before, size, after) to (before, rank, after).
KERNEL void modeProduct(const void* raw, Index type, const double* mean, Index period, Index offset, double scale,
                        Index before, Index size, Index after, const real* matrix, Index rowStep,
                        Index columnStep, Index rank, real* out) {
  __shared__ Fibres fibres;
  const Stored x{raw, (int)type, mean, period, offset, scale};
  const Index across = (rank + TILE - 1) / TILE, tiles = (before * after + TILE - 1) / TILE * across;
  ROLLED for (Index tile = blockIdx.x; tile < tiles; tile += gridDim.x) {
    const Index fibre = tile / across * TILE + threadIdx.x % TILE, first = tile % across * TILE;
    const Index slab = fibre / after, place = fibre % after;
    if (threadIdx.x < TILE) fibres.set(threadIdx.x, slab < before ? slab * size * after + place : -1, x);
    real sums[PER_THREAD];
    multiplyFibres(x, fibres, size, after, matrix + first * columnStep, rowStep, columnStep,
                   (int)min((Index)TILE, rank - first), sums);
    for (int k = 0; k < PER_THREAD; k++) {
      const Index column = first + threadIdx.x / TILE + k * ROWS;
      if (slab < before && column < rank) out[(slab * rank + column) * after + place] = sums[k];
    }
  }
}

constexpr int RESULTS_PER_THREAD = 16;

// Takes (before, outer, between, inner, after) to the two ranks, each at most TILE. One product of
// 8-bit data can be as large as the data; two are much smaller. A block takes `width` places of
// `after`, at most TILE, whose results must fit in its registers.
KERNEL void twoModeProducts(const void* raw, Index type, const double* mean, Index period, Index offset,
                            double scale, Index before, Index outer, Index between, Index inner, Index after,
                            const real* outerMatrix, Index outerRank, const real* innerMatrix, Index innerRank,
                            Index width, real* out) {
  __shared__ Fibres fibres;
  __shared__ real halves[TILE][TILE + 1];
  const Stored x{raw, (int)type, mean, period, offset, scale};
  const int w = (int)width, r = (int)innerRank, together = TILE / w, results = (int)outerRank * r * w;
  const Index across = (after + w - 1) / w;
  ROLLED for (Index tile = blockIdx.x; tile < before * between * across; tile += gridDim.x) {
    const Index a = tile / across / between, b = tile / across % between, left = tile % across * w;
    real totals[RESULTS_PER_THREAD] = {};
    ROLLED for (Index top = 0; top < outer; top += together) {
      const int count = (int)min((Index)together, outer - top), down = threadIdx.x / w, along = threadIdx.x % w;
      const Index start = ((a * outer + top + down) * between + b) * inner * after + left + along;
      if (threadIdx.x < TILE) fibres.set(threadIdx.x, down < count && left + along < after ? start : -1, x);
      real sums[PER_THREAD];
      multiplyFibres(x, fibres, inner, after, innerMatrix, r, 1, r, sums);
      for (int k = 0; k < PER_THREAD; k++) halves[threadIdx.x / TILE + k * ROWS][threadIdx.x % TILE] = sums[k];
      __syncthreads();
#pragma unroll
      for (int k = 0; k < RESULTS_PER_THREAD; k++) {
        const int result = threadIdx.x + k * BLOCK;
        ROLLED for (int i = 0; i < count && result < results; i++) {
          totals[k] += outerMatrix[(top + i) * outerRank + result / w / r] * halves[result / w % r][i * w + result % w];
        }
      }
    }
#pragma unroll
    for (int k = 0; k < RESULTS_PER_THREAD; k++) {
      const int result = threadIdx.x + k * BLOCK;
      if (result < results && left + result % w < after) {
        out[(((a * outerRank + result / w / r) * between + b) * r + result / w % r) * after + left + result % w] = totals[k];
      }
    }
  }
}

// Adds the unfolding of x, (before, rows, after), times the transposed one of y, (before, columns,
// after). There is a block for each tile of the result and each group of fibres.
KERNEL void addCross(const real* x, Index rows, const real* y, Index columns, Index before, Index after,
                     Index groups, volatile double* partials, unsigned* counters, real* sum) {
  __shared__ Fibres xFibres, yFibres;
  __shared__ real xTile[TILE][TILE + 1], yTile[TILE][TILE + 1];
  const Stored left{x, 32 + sizeof(real), nullptr, 0, 0, 1}, right{y, 32 + sizeof(real), nullptr, 0, 0, 1};
  const Index across = (columns + TILE - 1) / TILE, tile = blockIdx.x / groups, group = blockIdx.x % groups;
  const Index top = tile / across * TILE, first = tile % across * TILE;
  const int height = (int)min((Index)TILE, rows - top), width = (int)min((Index)TILE, columns - first);
  const int lane = threadIdx.x % TILE, row = threadIdx.x / TILE;
  double totals[PER_THREAD] = {};
  ROLLED for (Index from = group * TILE; from < before * after; from += groups * TILE) {
    if (threadIdx.x < TILE) {
      const Index slab = (from + lane) / after, place = (from + lane) % after;
      xFibres.set(lane, slab < before ? slab * rows * after + place : -1, left);
      yFibres.set(lane, slab < before ? slab * columns * after + place : -1, right);
    }
    __syncthreads();
    loadTile(left, xFibres, after, top, height, xTile);
    loadTile(right, yFibres, after, first, width, yTile);
    __syncthreads();
    for (int k = 0; k < PER_THREAD; k++) {
      if (lane >= width || row + k * ROWS >= height) continue;
      real part = 0;
#pragma unroll 4
      for (int fibre = 0; fibre < TILE; fibre++) part += xTile[row + k * ROWS][fibre] * yTile[lane][fibre];
      totals[k] += part;
    }
  }
  for (int k = 0; k < PER_THREAD; k++) {
    if (lane >= width || row + k * ROWS >= height) continue;
    const Index entry = (top + row + k * ROWS) * columns + first + lane;
    if (groups == 1) sum[entry] = (real)(sum[entry] + totals[k]);
    else partials[group * rows * columns + entry] = totals[k];
  }
  if (groups == 1 || !isLastToArrive(counters + tile, (unsigned)groups)) return;
  ROLLED for (int i = row; i < height && lane < width; i += ROWS) {
    const Index entry = (top + i) * columns + first + lane;
    double total = sum[entry];
    ROLLED for (Index other = 0; other < groups; other++) total += partials[other * rows * columns + entry];
    sum[entry] = (real)total;
  }
}
