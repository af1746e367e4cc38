// Checks that the emulator is as strict as it claims. Usage: selftest kernels/modewise-float64.ptx
#include <cmath>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <sstream>

#include "emulator.h"

using namespace emulator;

extern "C" {
int cuInit(unsigned);
int cuDevicePrimaryCtxRetain(void**, int);
int cuDevicePrimaryCtxRelease_v2(int);
int cuCtxPushCurrent_v2(void*);
int cuMemAlloc_v2(Address*, std::size_t);
int cuMemFree_v2(Address);
int cuMemHostAlloc(double**, std::size_t, unsigned);
int cuMemcpyHtoDAsync_v2(Address, const void*, std::size_t, void*);
int cuMemcpyDtoHAsync_v2(void*, Address, std::size_t, void*);
int cuStreamCreate(void**, unsigned);
int cuStreamSynchronize(void*);
int cuModuleLoadData(void**, const char*);
int cuModuleGetFunction(void**, void*, const char*);
int cuLaunchKernel(void*, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, void*, void**, void**);
int cublasCreate_v2(void**);
int cublasSetStream_v2(void*, void*);
int cublasDgemm_v2(void*, int, int, int, int, int, const double*, Address, int, Address, int, const double*, Address, int);
int cusolverDnCreate(void**);
int cusolverDnSetStream(void*, void*);
int cusolverDnDgesvd(void*, signed char, signed char, int, int, Address, int, Address, Address, int, Address, int, Address, int, Address, Address);
}

static int passed, failed;
#define EXPECT(condition) ((condition) ? passed++ : (std::printf("FAILED: %s\n", #condition), failed++))

int main(int, char** arguments) {
  void *context, *stream, *module, *cube, *blas, *solver;
  Address a, b, big;
  double *host, pageable[4] = {}, one = 1;
  std::stringstream ptx;
  ptx << std::ifstream(arguments[1]).rdbuf();

  EXPECT(cuMemAlloc_v2(&a, 32) == NOT_INITIALIZED);
  cuInit(0);
  EXPECT(cuMemAlloc_v2(&a, 32) == INVALID_CONTEXT);
  cuDevicePrimaryCtxRetain(&context, 0);
  cuCtxPushCurrent_v2(context);
  cuStreamCreate(&stream, 1);
  cuMemAlloc_v2(&a, 32);
  cuMemAlloc_v2(&b, 32);
  cuMemAlloc_v2(&big, 4096);
  cuMemHostAlloc(&host, 64, 0);

  host[0] = 5;
  cuMemcpyDtoHAsync_v2(host, a, 32, stream);
  EXPECT(host[0] == 5);  // Nothing has waited yet.
  cuStreamSynchronize(stream);
  EXPECT(std::isnan(host[0]));
  EXPECT(cuMemcpyHtoDAsync_v2(a, host, 40, stream) == ILLEGAL_ADDRESS);
  EXPECT(cuMemcpyHtoDAsync_v2(Address(host), host, 8, stream) == ILLEGAL_ADDRESS);
  EXPECT(cuMemcpyHtoDAsync_v2(a, pageable, 8, stream) == INVALID_VALUE);

  cublasCreate_v2(&blas);
  cublasSetStream_v2(blas, stream);
  EXPECT(cublasDgemm_v2(blas, 0, 0, 2, 2, 2, &one, a, 1, a, 2, &one, b, 2) == 7);
  EXPECT(cublasDgemm_v2(blas, 0, 0, 2, 2, 2, &one, a, 2, a, 2, &one, a, 2) == 7);
  EXPECT(cublasDgemm_v2(blas, 0, 0, 2, 2, 2, &one, a, 3, a, 2, &one, b, 2) == 13);

  cusolverDnCreate(&solver);
  cusolverDnSetStream(solver, stream);
  auto svd = [&](int m, int n, int length) {
    return cusolverDnDgesvd(solver, 'S', 'S', m, n, a, m, b, big, m, big + 64, n, big + 256, length, 0, big + 128);
  };
  EXPECT(svd(1, 4, 400) == 3);
  EXPECT(svd(2, 2, 4) == 3);
  const double matrix[] = {0, 3, -4, 0};
  std::memcpy(host, matrix, sizeof matrix);
  cuMemcpyHtoDAsync_v2(a, host, 32, stream);
  EXPECT(svd(2, 2, 400) == 0);
  cuMemcpyDtoHAsync_v2(host, b, 16, stream);
  cuMemcpyDtoHAsync_v2(host + 2, a, 8, stream);
  cuStreamSynchronize(stream);
  EXPECT(host[0] == 4 && host[1] == 3 && std::isnan(host[2]));

  EXPECT(cuModuleLoadData(&module, "\n.version 9.0") == UNSUPPORTED_PTX_VERSION);
  EXPECT(cuModuleLoadData(&module, "\n.version 8.0 .entry cube( .param .u32 x ) {") == INVALID_PTX);
  EXPECT(cuModuleLoadData(&module, ptx.str().c_str()) == SUCCESS);
  cuModuleGetFunction(&cube, module, "cube");
  auto launch = [&](unsigned blocks, unsigned threads, Address x, auto count) {
    void* parameters[] = {&x, &count, &b};
    return cuLaunchKernel(cube, blocks, 1, 1, threads, 1, 1, 0, stream, parameters, nullptr);
  };
  EXPECT(launch(0, 256, a, 4LL) == INVALID_VALUE);
  EXPECT(launch(1, 512, a, 4LL) == INVALID_VALUE);
  EXPECT(launch(1, 256, a, 4.0) == INVALID_VALUE);
  EXPECT(launch(1, 256, Address(host), 4LL) == INVALID_VALUE);
  EXPECT(launch(1, 256, a, 5LL) == SUCCESS && cuStreamSynchronize(stream) == ILLEGAL_ADDRESS);
  EXPECT(cuMemAlloc_v2(&big, 8) == ILLEGAL_ADDRESS);  // The fault sticks.

  cuDevicePrimaryCtxRelease_v2(0);
  cuDevicePrimaryCtxRetain(&context, 0);
  EXPECT(launch(1, 256, a, 4LL) == SUCCESS && cuMemFree_v2(a) == SUCCESS);
  EXPECT(cuMemFree_v2(a) == INVALID_VALUE);
  EXPECT(cuStreamSynchronize(stream) == ILLEGAL_ADDRESS);

  // Returns the outcome of a sum of 256 ones by the shipped PTX, with one of its instructions changed.
  auto sumWith = [&](const std::string& right, const std::string& wrong) {
    cuDevicePrimaryCtxRelease_v2(0);
    cuDevicePrimaryCtxRetain(&context, 0);
    std::string text = ptx.str();
    text.replace(text.find(right, text.find(".entry addDot(")), right.size(), wrong);
    void* dot;
    double* values;
    Address x, sum, count = 256;
    cuStreamCreate(&stream, 1);
    cuModuleLoadData(&module, text.c_str());
    cuModuleGetFunction(&dot, module, "addDot");
    cuMemHostAlloc(&values, 4096, 0);
    cuMemAlloc_v2(&x, 4096);
    for (int i = 0; i < 512; i++) values[i] = i < 256;
    cuMemcpyHtoDAsync_v2(x, values, 4096, stream);
    Address partials = x + 2048, counter = x + 3072;
    void* parameters[] = {&x, &x, &count, &partials, &counter, &(sum = x + 4088)};
    if (cuLaunchKernel(dot, 1, 1, 1, 256, 1, 1, 0, stream, parameters, nullptr) != SUCCESS) return -1.0;
    cuMemcpyDtoHAsync_v2(values, sum, 8, stream);
    return cuStreamSynchronize(stream) == SUCCESS ? values[0] : -2.0;
  };
  EXPECT(sumWith("add.f64", "add.f64") == 256);
  EXPECT(sumWith("fma.rn.f64", "fma.rn.f64 %fd1, %fd1, %fd1, %fd1; //") != 256);
  EXPECT(sumWith("add.f64", "frobnicate.f64") == -1);
  EXPECT(sumWith("bar.sync", "// bar.sync") == -2);

  std::printf("%d checks hold, %d do not\n", passed, failed);
  return failed > 0;
}
