// What the CUDA sources see when the host compiler builds them.
#pragma once

#include <cmath>
#include <cstring>
#include <map>
#include <utility>
#include <vector>

#include "emulator.h"

namespace emulator {

struct Dimension {
  unsigned x;
};
extern Dimension threadIdx, blockIdx, gridDim;

void __syncthreads();
[[noreturn]] void faultThread(const char* reason);
// Runs a kernel's body once for each thread of the grid.
void runGrid(unsigned blocks, unsigned threads, const std::function<void()>& body);

// A device pointer that checks every access against its allocation.
template <class T> struct Array {
  Span span;

  T& operator[](long long i) const {
    if (std::size_t(i) >= span.bytes / sizeof(T)) faultThread("a kernel went out of bounds");
    return reinterpret_cast<T*>(span.start)[i];
  }
};

template <class To, class From> Array<To> viewAs(Array<From> array) {
  if (reinterpret_cast<Address>(array.span.start) % sizeof(To)) faultThread("a misaligned access");
  return {array.span};
}

// Threads take turns, so a plain addition is atomic.
inline void atomicAdd(unsigned long long* sum, unsigned long long value) { *sum += value; }

inline long long __double_as_longlong(double value) {
  long long bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

inline double cospi(double x) { return std::cos(M_PI * x); }

using Arguments = std::vector<std::uint64_t>;

struct Kernel {
  std::string signature;  // For each parameter: p for a pointer, i for an Index, d for a double.
  std::function<std::function<void()>(const Arguments&)> bind;
};

// By the size of the real type, and then by name.
std::map<std::string, Kernel>& kernelsOf(std::size_t realBytes);

// Arguments are untyped bits, but a value of one kind is seldom plausible as another.
template <class T> struct Parameter;

template <> struct Parameter<long long> {
  static constexpr char code = 'i';
  static long long from(std::uint64_t bits) {
    require(bits < 1ULL << 52, INVALID_VALUE, "an index is negative, or looks like a pointer or a double");
    return (long long)bits;
  }
};

template <> struct Parameter<double> {
  static constexpr char code = 'd';
  static double from(std::uint64_t bits) {
    require((bits == 0 || bits >= 1ULL << 52) && !looksLikeDeviceAddress(bits), INVALID_VALUE,
            "a double looks like an integer or a pointer");
    double value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }
};

template <class T> struct Parameter<Array<T>> {
  static constexpr char code = 'p';
  static Array<T> from(std::uint64_t bits) {
    require(bits % sizeof(T) == 0, ILLEGAL_ADDRESS, "a misaligned pointer");
    return {bits == 0 ? Span{nullptr, 0} : spanFrom(bits)};
  }
};

template <class... Types, std::size_t... I>
Kernel describe(void (*kernel)(Types...), std::index_sequence<I...>) {
  return {{Parameter<Types>::code...}, [=](const Arguments& bits) -> std::function<void()> {
            return std::bind(kernel, Parameter<Types>::from(bits[I])...);
          }};
}

template <class... Types> Kernel describe(void (*kernel)(Types...)) {
  return describe(kernel, std::index_sequence_for<Types...>());
}

}  // namespace emulator
