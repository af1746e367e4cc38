// Kernels that move numbers without changing them.
#include "common.cuh"

constexpr int TILE = 32;

// Transposes each of `slabs` row-major matrices. With rows as a mode's size and columns as what
// follows it, this is the mode's unfolding; with the two swapped, its folding.
KERNEL void transposeSlabs(Array<const real> in, Index slabs, Index rows, Index columns,
                           Array<real> out) {
  const Index slabLength = rows * columns;
  if (slabLength <= BLOCK) {
    // A block covers whole slabs, so its reads and writes are coalesced as they are.
    GRID_STRIDE(i, slabs * slabLength) {
      const Index within = i % slabLength;
      out[i] = in[i - within + within % rows * columns + within / rows];
    }
    return;
  }
  // The padding puts a column's entries in different banks.
  __shared__ real tile[TILE][TILE + 1];
  const Index down = (rows + TILE - 1) / TILE, across = (columns + TILE - 1) / TILE;
  const int x = threadIdx.x % TILE;
  for (Index t = blockIdx.x; t < slabs * down * across; t += gridDim.x) {
    const Index base = t / (down * across) * slabLength;
    const Index top = t / across % down * TILE, left = t % across * TILE;
    for (int y = threadIdx.x / TILE; y < TILE; y += BLOCK / TILE) {
      if (top + y < rows && left + x < columns) {
        tile[y][x] = in[base + (top + y) * columns + left + x];
      }
    }
    __syncthreads();
    for (int y = threadIdx.x / TILE; y < TILE; y += BLOCK / TILE) {
      if (left + y < columns && top + x < rows) {
        out[base + (left + y) * rows + top + x] = tile[x][y];
      }
    }
    __syncthreads();
  }
}

KERNEL void copyRuns(Array<const real> in, Index inStride, Index runs, Index length,
                     Array<real> out, Index outStride) {
  GRID_STRIDE(i, runs * length) {
    out[i / length * outStride + i % length] = in[i / length * inStride + i % length];
  }
}

// Copies a row-major matrix's lower triangle over its upper one.
KERNEL void mirror(Array<real> square, Index size) {
  GRID_STRIDE(i, size * size) {
    if (i % size > i / size) square[i] = square[i % size * size + i / size];
  }
}

// Takes syevd's last `count` columns and ascending values to row-major vectors, largest first.
KERNEL void leadingEigenpairs(Array<const real> columns, Array<const real> ascending, Index size,
                              Index count, Array<real> vectors, Array<real> values) {
  GRID_STRIDE(i, size * count) {
    const Index source = size - 1 - i % count;
    vectors[i] = columns[source * size + i / count];
    if (i < count) values[i] = ascending[source];
  }
}

// Extracts R from geqrf's column-major result, or only the signs of its diagonal.
KERNEL void upperTriangle(Array<const real> factored, Index rows, Index columns, Index signsOnly,
                          Array<real> triangle) {
  GRID_STRIDE(i, columns * columns) {
    const Index row = i % columns, column = i / columns;
    const real value = row <= column ? factored[column * rows + row] : 0;
    triangle[i] = !signsOnly ? value : row != column ? 0 : value < 0 ? -1 : 1;
  }
}
