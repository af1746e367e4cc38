// The project's CUDA sources, compiled for the host in one precision.
#include "device.h"

#define KERNEL
#define DEVICE inline
// Blocks run one after another, so they can share one copy.
#define __shared__ static

namespace emulator {
namespace {

#include "modewise.cu"

const bool registered = [] {
#define REGISTER(name) kernelsOf(sizeof(real))[#name] = describe(name);
#include "kernel_list.inc"
  return true;
}();

}  // namespace
}  // namespace emulator
