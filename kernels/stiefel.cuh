// The nearest matrix with orthonormal columns, by a one-sided Jacobi SVD in one block, in double.
// With A V = W and W's columns orthogonal, it is those columns, normalised, times V transposed.
#pragma once
#include "columns.cuh"

typedef double Square[TILE][TILE + 1];

struct Jacobi {
  Square gram, turn, v;
  double cosines[TILE / 2], sines[TILE / 2];
  int turned[TILE / 2];
};

DEVICE void setIdentity(Square& square, int size) {
  BLOCK_STRIDE(e, size * size) square[e / size][e % size] = e / size == e % size;
}

// A column whose squares are below this is rounding noise.
DEVICE double negligible(const Square& gram, int size) {
  double largest = 0;
  ROLLED for (int j = 0; j < size; j++) largest = fmax(largest, gram[j][j]);
  return 1e-30 * largest;
}

DEVICE void rotate(double& first, double& second, double cosine, double sine) {
  const double a = first, b = second;
  first = cosine * a - sine * b;
  second = sine * a + cosine * b;
}

// Makes `gram` diagonal by rotations, which it gathers in `turn`, and says whether it took any.
// Pairs are drawn as in a round-robin tournament, so that those of one round can turn at once.
DEVICE bool diagonalise(Jacobi& s, int size) {
  const int pairs = (size + 1) / 2, rounds = 2 * pairs - 1;
  const double least = negligible(s.gram, size);
  setIdentity(s.turn, size);
  ROLLED for (int sweep = 0; sweep < 40; sweep++) {
    __syncthreads();
    if (threadIdx.x < pairs) s.turned[threadIdx.x] = 0;
    ROLLED for (int round = 0; round < rounds; round++) {
      const auto first = [=](int pair) { return (round + rounds - pair) % rounds; };
      const auto second = [=](int pair) { return pair == 0 ? rounds : (round + pair) % rounds; };
      if (threadIdx.x < pairs) {
        const int p = first(threadIdx.x), q = second(threadIdx.x);
        double tangent = 0;
        if (q < size && fmin(s.gram[p][p], s.gram[q][q]) > least &&
            fabs(s.gram[p][q]) > 4e-15 * sqrt(s.gram[p][p]) * sqrt(s.gram[q][q])) {
          const double ratio = (s.gram[q][q] - s.gram[p][p]) / (2 * s.gram[p][q]);
          tangent = copysign(1.0, ratio) / (fabs(ratio) + sqrt(1 + ratio * ratio));
          s.turned[threadIdx.x] = 1;
        }
        s.cosines[threadIdx.x] = 1 / sqrt(1 + tangent * tangent);
        s.sines[threadIdx.x] = tangent * s.cosines[threadIdx.x];
      }
      __syncthreads();
      BLOCK_STRIDE(e, pairs * size) {
        const int pair = e / size, i = e % size;
        if (s.sines[pair] == 0) continue;
        rotate(s.gram[i][first(pair)], s.gram[i][second(pair)], s.cosines[pair], s.sines[pair]);
        rotate(s.turn[i][first(pair)], s.turn[i][second(pair)], s.cosines[pair], s.sines[pair]);
      }
      __syncthreads();
      BLOCK_STRIDE(e, pairs * size) {
        const int pair = e / size, i = e % size;
        if (s.sines[pair] != 0) rotate(s.gram[first(pair)][i], s.gram[second(pair)][i], s.cosines[pair], s.sines[pair]);
      }
      __syncthreads();
    }
    int turned = 0;
    ROLLED for (int pair = 0; pair < pairs; pair++) turned |= s.turned[pair];
    if (!turned) return sweep > 0;
  }
  return true;
}

// Takes A in `w`, beside as much spare room. `s.v` must hold a rotation: the one left by the last
// call, for a matrix that has changed little, spares most of the work.
DEVICE void projectOnStiefel(Jacobi& s, double* w, double* spare, int rows, int columns, real* out) {
  __syncthreads();
  BLOCK_STRIDE(e, columns * columns) s.turn[e / columns][e % columns] = s.v[e / columns][e % columns];
  // The Gram matrix squares the condition number, so it is formed afresh until it is diagonal already.
  ROLLED for (int round = 0; round < 10; round++) {
    __syncthreads();
    BLOCK_STRIDE(e, rows * columns) {
      double sum = 0;
      ROLLED for (int k = 0; k < columns; k++) sum += w[e - e % columns + k] * s.turn[k][e % columns];
      spare[e] = sum;
    }
    double* const turned = spare;
    spare = w;
    w = turned;
    __syncthreads();
    BLOCK_STRIDE(e, columns * columns) {
      double sum = 0;
      ROLLED for (int at = 0; at < rows * columns; at += columns) sum += w[at + e / columns] * w[at + e % columns];
      s.gram[e / columns][e % columns] = sum;
    }
    __syncthreads();
    if (round == 9 || !diagonalise(s, columns)) break;
    BLOCK_STRIDE(e, columns * columns) {
      double sum = 0;
      ROLLED for (int k = 0; k < columns; k++) sum += s.v[e / columns][k] * s.turn[k][e % columns];
      s.gram[e / columns][e % columns] = sum;
    }
    __syncthreads();
    BLOCK_STRIDE(e, columns * columns) s.v[e / columns][e % columns] = s.gram[e / columns][e % columns];
  }
  const double least = negligible(s.gram, columns);
  BLOCK_STRIDE(e, rows * columns) {
    const double squares = s.gram[e % columns][e % columns];
    w[e] = squares <= least ? 0 : w[e] / sqrt(squares);
  }
  __syncthreads();
  // Where A lacks rank, any directions orthogonal to the others are equally near.
  ROLLED for (int j = 0; j < columns; j++) {
    if (s.gram[j][j] <= least) orthonormalizeColumn(w, rows, columns, j, columns);
  }
  BLOCK_STRIDE(e, rows * columns) {
    double sum = 0;
    ROLLED for (int k = 0; k < columns; k++) sum += w[e - e % columns + k] * s.v[e % columns][k];
    out[e] = (real)sum;
  }
  __syncthreads();
}
