// PTX's types, memory and arithmetic, for the kernels that translate.py writes.
#pragma once

#include "machine.h"

using emulator::machine;
using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long long;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long long;
using f32 = float;
using f64 = double;

#define INLINE static inline __attribute__((always_inline))

template <class T> constexpr bool isFloat = T(0.5) != 0 && T(0.5) != 1;

// Integers are extended or cut to size; between those and floating point, the bits stay.
template <class To, class From> INLINE To as(From from) {
  if constexpr (isFloat<To> == isFloat<From>) {
    return To(from);
  } else {
    To to{};
    __builtin_memcpy(&to, &from, sizeof to < sizeof from ? sizeof to : sizeof from);
    return to;
  }
}

template <class Register, class T> INLINE void put(Register& target, T value) { target = as<Register>(value); }

static __attribute__((noinline)) char* globalAt(u64 address, u64 bytes, bool writing) {
  const u64 index = (address - emulator::FIRST_ADDRESS) / emulator::SLOT_BYTES;
  if (index >= machine.slotCount) machine.fault("a kernel followed a host or null pointer");
  const emulator::Slot& slot = machine.slots[index];
  const u64 offset = address - slot.base;
  if (offset >= slot.bytes || offset + bytes > slot.bytes) machine.fault("a kernel went out of bounds");
  if (address & (bytes - 1)) machine.fault("a misaligned access");
  unsigned& stamp = slot.lastTouched[offset / emulator::SECTOR * 2 + writing];
  machine.touchedBytes += stamp != machine.launch ? emulator::SECTOR : 0;
  stamp = machine.launch;
  return slot.start + offset;
}

// Two threads race if, between two barriers, one writes what the other reads or writes.
static __attribute__((noinline)) char* sharedAt(u64 address, u64 bytes, bool writing, u64 user) {
  if (address >= machine.sharedBytes || address & (bytes - 1)) machine.fault("a bad address in shared memory");
  emulator::Use& use = machine.uses[address / 4];
  const u64 now = machine.interval, self = now + user;
  const bool readByOthers = use.read >= now && use.read != self;
  if ((use.written >= now && use.written != self) || (writing && readByOthers)) {
    machine.fault("a race in shared memory; a barrier is missing");
  }
  if (writing) use.written = self;
  else use.read = readByOthers ? now + emulator::SEVERAL : self;
  return machine.shared + address;
}

template <class T> INLINE T globalLoad(u64 address) { return *(T*)globalAt(address, sizeof(T), false); }
template <class T> INLINE void globalStore(u64 address, T value) { *(T*)globalAt(address, sizeof(T), true) = value; }
template <class T> INLINE T sharedLoad(u64 address) { return *(T*)sharedAt(address, sizeof(T), false, machine.thread); }
template <class T> INLINE void sharedStore(u64 address, T value) {
  *(T*)sharedAt(address, sizeof(T), true, machine.thread) = value;
}

// Threads take turns, so plain arithmetic is atomic.
template <class T> INLINE T sharedAtomic_add(u64 address, T value) {
  return (*(T*)sharedAt(address, sizeof(T), true, emulator::ATOMIC) += value) - value;
}
INLINE u32 globalAtomic_inc(u64 address, u32 limit) {
  const u32 old = globalLoad<u32>(address);
  globalStore(address, old >= limit ? 0 : old + 1);
  return old;
}

template <class T> INLINE T ptx_abs(T a) { return isFloat<T> ? T(__builtin_fabs(a)) : a < 0 ? -a : a; }
template <class T> INLINE T ptx_copysign(T sign, T size) { return T(__builtin_copysign(size, sign)); }
template <class T> INLINE T ptx_max(T a, T b) { return a > b || b != b ? a : b; }
template <class T> INLINE T ptx_min(T a, T b) { return a < b || b != b ? a : b; }
template <class T> INLINE T ptx_div(T a, T b) { return isFloat<T> || b != 0 ? a / b : T(-1); }
template <class T> INLINE T ptx_rem(T a, T b) { return b != 0 ? a % b : T(-1); }
template <class T> INLINE T ptx_shl(T a, u32 count) { return count < 8 * sizeof a ? T(a << count) : T(0); }
template <class T> INLINE T ptx_shr(T a, u32 count) { return count < 8 * sizeof a ? T(a >> count) : T(a < 0 ? -1 : 0); }
template <class T> INLINE T ptx_rcp(T a) { return 1 / a; }
template <class T> INLINE T ptx_sqrt(T a) { return T(__builtin_sqrt(a)); }
template <class T> INLINE T ptx_rsqrt(T a) { return T(1 / __builtin_sqrt(a)); }
INLINE f32 ptx_ex2(f32 a) { return __builtin_exp2f(a); }
INLINE f32 ptx_lg2(f32 a) { return __builtin_log2f(a); }
INLINE f32 ptx_fma(f32 a, f32 b, f32 c) { return __builtin_fmaf(a, b, c); }
INLINE f64 ptx_fma(f64 a, f64 b, f64 c) { return __builtin_fma(a, b, c); }
