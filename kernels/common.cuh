// What every kernel shares. The sources are compiled once for each REAL, by nvcc into PTX and by the
// host compiler into the emulator, which defines these names in its own way.
#pragma once

#ifdef __CUDACC__
#define KERNEL extern "C" __global__ __launch_bounds__(256)
#define DEVICE static __device__ inline
template <class T> using Array = T*;
template <class To, class From> DEVICE Array<To> viewAs(Array<From> array) {
  return reinterpret_cast<To*>(array);
}
#endif

typedef REAL real;
// Every scalar argument is a double or an Index, so all arguments are eight bytes wide.
typedef long long Index;

constexpr int BLOCK = 256;

#define GRID_STRIDE(i, count)                                         \
  for (Index i = (Index)blockIdx.x * BLOCK + threadIdx.x; i < (count); \
       i += (Index)gridDim.x * BLOCK)
