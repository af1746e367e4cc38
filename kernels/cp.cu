// CP's sweeps. CpKernels.java describes each kernel. A factor holds several starts side by side.
#include "common.cuh"

KERNEL void khatriRao(const real* left, const real* right, Index period, Index columns, Index first, Index count,
                      real* out) {
  GRID_STRIDE(i, count) {
    const Index row = first + i / columns, column = i % columns;
    out[i] = left[row / period * columns + column] * right[row % period * columns + column];
  }
}

// The fibres are dealt out to groups. If there are several, the last block to finish adds up their partial sums.
KERNEL void contract(const real* x, Index before, Index size, Index after, Index columns, const real* left,
                     const real* right, Index groups, volatile double* partials, unsigned* counter, Index adding,
                     real* sums) {
  GRID_STRIDE(i, groups * size * columns) {
    const Index column = i % columns, row = i / columns % size;
    double sum = 0;
    ROLLED for (Index fibre = i / (columns * size); fibre < before * after; fibre += groups) {
      const Index slab = fibre / after, place = fibre % after;
      sum += (double)x[((slab * size + row) * after + place) * columns + column] *
             (left ? left[slab * columns + column] : 1) * (right ? right[place * columns + column] : 1);
    }
    if (groups == 1) sums[i] = (real)(adding ? sums[i] + sum : sum);
    else partials[i] = sum;
  }
  if (groups == 1 || !isLastToArrive(counter, gridDim.x)) return;
  BLOCK_STRIDE(i, size * columns) {
    double sum = adding ? sums[i] : 0;
    ROLLED for (Index group = 0; group < groups; group++) sum += partials[group * size * columns + i];
    sums[i] = (real)sum;
  }
}

// Neighbouring threads take neighbouring results of one matrix.
KERNEL void multiplyEach(const real* x, Index count, Index stride, Index results, Index resultStep, Index terms,
                         Index termStep, const real* factor, real* out) {
  GRID_STRIDE(i, count * results) {
    const Index column = i / results, row = i % results;
    double sum = 0;
    ROLLED for (Index k = 0; k < terms; k++) {
      sum += (double)x[column * stride + row * resultStep + k * termStep] * factor[k * count + column];
    }
    out[row * count + column] = (real)sum;
  }
}

// A block for each start writes its system, and after that the inverse, by Gauss-Jordan elimination.
KERNEL void cpSystems(const real* grams, Index modes, Index skipped, Index columns, Index wideRank, double lift,
                      Index inverting, double* systems) {
  const int rank = (int)wideRank, square = rank * rank;
  ROLLED for (Index start = blockIdx.x; start < columns / rank; start += gridDim.x) {
    double *system = systems + start * 2 * square, *inverse = system + square;
    BLOCK_STRIDE(i, square) {
      double value = 1;
      ROLLED for (Index mode = 0; mode < modes; mode++) {
        if (mode != skipped) value *= grams[(mode * columns + start * rank + i / rank) * columns + start * rank + i % rank];
      }
      system[i] = value;
      inverse[i] = i / rank == i % rank ? value * (1 + lift) : value;
    }
    ROLLED for (int k = 0; inverting && k < rank; k++) {
      __syncthreads();
      const double pivot = inverse[k * rank + k];
      const double scale = pivot > lift / 2 * system[k * rank + k] && pivot > 0 ? 1 / pivot : 0;
      BLOCK_STRIDE(i, square) {
        if (i / rank != k && i % rank != k) inverse[i] -= inverse[i / rank * rank + k] * (scale * inverse[k * rank + i % rank]);
      }
      __syncthreads();
      BLOCK_STRIDE(j, rank) {
        inverse[k * rank + j] = j == k ? scale : inverse[k * rank + j] * scale;
        if (j != k) inverse[j * rank + k] *= -scale;
      }
    }
  }
}

// A thread takes one row of one start. `slopes` is room of the factor's size.
KERNEL void improveRows(const double* systems, Index pieces, Index starts, Index wideRank, Index rounds,
                        const real* products, real* slopes, real* factor) {
  const int rank = (int)wideRank;
  GRID_STRIDE(piece, pieces) {
    const double *system = systems + piece % starts * 2 * rank * rank, *inverse = system + rank * rank;
    const real* right = products + piece * rank;
    real *row = factor + piece * rank, *slope = slopes + piece * rank;
    ROLLED for (int round = 0; round < (rounds > 0 ? rounds : 1); round++) {
      ROLLED for (int a = 0; a < rank; a++) {
        double sum = right[a];
        ROLLED for (int b = 0; b < rank; b++) sum -= row[b] * system[b * rank + a];
        const double curvature = system[a * rank + a], next = row[a] + (curvature > 0 ? sum / curvature : 0);
        if (rounds > 0) row[a] = next > 0 ? (real)next : 0;
        else slope[a] = (real)sum;
      }
    }
    ROLLED for (int a = 0; rounds == 0 && a < rank; a++) {
      double sum = row[a];
      ROLLED for (int b = 0; b < rank; b++) sum += slope[b] * inverse[b * rank + a];
      row[a] = (real)sum;
    }
  }
}

// Moves up to eight starts from `firstStart` on. Their weights are arguments, so that nothing is copied to the device.
KERNEL void extrapolate(Index firstStart, Index starts, Index rank, Index count, real* best, real* trial, double w0,
                        double w1, double w2, double w3, double w4, double w5, double w6, double w7) {
  GRID_STRIDE(i, count) {
    const Index s = i / rank % starts - firstStart;
    if (s < 0 || s >= 8) continue;
    const double weight = s < 4 ? (s < 2 ? (s == 0 ? w0 : w1) : s == 2 ? w2 : w3) : s < 6 ? (s == 4 ? w4 : w5) : s == 6 ? w6 : w7;
    const double old = best[i], next = trial[i];
    if (weight >= 0) best[i] = (real)next;
    trial[i] = (real)(weight < 0 ? old : next + weight * (next - old));
  }
}

// Sums pieces of a sparse tensor's slices, a thread to a column of a piece. `indices` has one array for each other
// mode, and `firstRows` says where each of those modes begins in `factors`, which holds all modes' rows.
KERNEL void sparsePieces(const int* starts, Index pieces, const int* indices, const real* values, Index entries,
                         const real* factors, const int* firstRows, Index others, Index columns, real* sums) {
  GRID_STRIDE(i, pieces * columns) {
    double sum = 0;
    ROLLED for (Index entry = starts[i / columns]; entry < starts[i / columns + 1]; entry++) {
      double product = values[entry];
      ROLLED for (Index other = 0; other < others; other++) {
        product *= factors[((Index)firstRows[other] + indices[other * entries + entry]) * columns + i % columns];
      }
      sum += product;
    }
    sums[i] = (real)sum;
  }
}

// Adds up each row's pieces, in order.
KERNEL void addPieces(const int* firstPieces, Index rows, Index columns, const real* sums, real* out) {
  GRID_STRIDE(i, rows * columns) {
    double sum = 0;
    ROLLED for (Index piece = firstPieces[i / columns]; piece < firstPieces[i / columns + 1]; piece++) {
      sum += sums[piece * columns + i % columns];
    }
    out[i] = (real)sum;
  }
}
