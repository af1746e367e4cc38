// Loads PTX, matches its entries with the kernels compiled for the host, and launches them.
#include <algorithm>
#include <sstream>

#include "device.h"

namespace emulator {

std::map<std::string, Kernel>& kernelsOf(std::size_t realBytes) {
  static std::map<std::size_t, std::map<std::string, Kernel>> all;
  return all[realBytes];
}

struct Module;

struct Function {
  const Module* module;
  const Kernel* kernel;
  unsigned mostThreads;
};

struct Module {
  std::map<std::string, Function> functions;
};

static Function parseEntry(const std::string& entry, const Kernel& kernel, const Module* module) {
  std::string declared, expected = kernel.signature;
  std::istringstream words(entry);
  unsigned mostThreads = 1024;
  for (std::string word; words >> word;) {
    if (word == ".param" && words >> word) declared += word == ".f64" ? 'd' : word == ".u64" ? 'i' : '?';
    if (word == ".maxntid") words >> mostThreads;
  }
  std::replace(expected.begin(), expected.end(), 'p', 'i');
  require(declared == expected, INVALID_PTX, "the PTX's parameters differ from the source's; rebuild it");
  return {module, &kernel, mostThreads};
}

API cuModuleLoadData(Module** result, const char* image) {
  return call(__func__, [=] {
    requireContext();
    const std::string ptx = image, marker = ".entry ";
    require(ptx.find("\n.version 8.0") != ptx.npos, UNSUPPORTED_PTX_VERSION, "CUDA 12.0 takes ISA 8.0");
    auto& kernels = kernelsOf(ptx.find("// precision float32") != ptx.npos ? 4 : 8);
    Module* module = new Module;
    for (auto at = ptx.find(marker); at != ptx.npos; at = ptx.find(marker, at + 1)) {
      const std::string name = ptx.substr(at + marker.size(), ptx.find('(', at) - at - marker.size());
      require(kernels.count(name), INVALID_PTX, "the PTX has a kernel that the source lacks");
      module->functions[name] = parseEntry(ptx.substr(at, ptx.find('{', at) - at), kernels[name], module);
    }
    adopt(MODULE, *result = module);
  });
}

// The module's memory is kept, so that a stale function can still be told.
API cuModuleUnload(Module* module) {
  return call(__func__, [=] {
    requireContext();
    retire(MODULE, module);
  });
}

API cuModuleGetFunction(Function** function, Module* module, const char* name) {
  return call(__func__, [=] {
    requireContext();
    requireLive(MODULE, module);
    require(module->functions.count(name), NOT_FOUND, "no such kernel");
    *function = &module->functions[name];
  });
}

API cuLaunchKernel(Function* function, unsigned gridX, unsigned gridY, unsigned gridZ,
                   unsigned blockX, unsigned blockY, unsigned blockZ, unsigned sharedBytes,
                   Stream* stream, void** parameters, void** extra) {
  return call(__func__, [=] {
    requireContext();
    require(function, INVALID_HANDLE, "a null function");
    requireLive(MODULE, function->module);
    require(gridX >= 1 && gridX < 1U << 31, INVALID_VALUE, "the grid is empty or too large");
    require(blockX >= 1 && blockX <= function->mostThreads, INVALID_VALUE, "the block is empty or too large");
    require(gridY == 1 && gridZ == 1 && blockY == 1 && blockZ == 1 && sharedBytes == 0 && !extra,
            INVALID_VALUE, "only launches in one dimension with static shared memory are emulated");
    const Kernel* kernel = function->kernel;
    Arguments bits(kernel->signature.size());
    for (std::size_t i = 0; i < bits.size(); i++) {
      require(parameters && parameters[i], INVALID_VALUE, "an argument is missing");
      std::memcpy(&bits[i], parameters[i], sizeof bits[i]);
    }
    kernel->bind(bits);
    enqueue(stream, [=] { runGrid(gridX, blockX, kernel->bind(bits)); });
    dials[LAUNCHES]++;
  });
}

}  // namespace emulator
