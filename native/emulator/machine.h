// What a translated kernel and the emulator share. It includes nothing, so that kernels compile quickly.
#pragma once

namespace emulator {

// Device traffic is counted in sectors of this many bytes, each once a launch for reading and for writing.
constexpr unsigned SECTOR = 32;
// An address's upper half picks its allocation.
constexpr unsigned long long FIRST_ADDRESS = 0x0100000000000000, SLOT_BYTES = 1ULL << 32;
constexpr unsigned MOST_SHARED_BYTES = 48 << 10;

struct Slot {
  unsigned long long base, bytes;
  char* start;
  unsigned* lastTouched;  // For each sector, the launch that last read it and the one that last wrote it.
};

// Who has used a word of shared memory since the last barrier. Each field is (interval, thread).
struct Use {
  unsigned long long read, written;
};
constexpr unsigned long long SEVERAL = 0xffff, ATOMIC = 0xfffe;

struct Machine {
  unsigned thread, block, blocks, launch;
  unsigned long long interval;  // Counts barriers and blocks, times 65536.
  const Slot* slots;
  unsigned long long slotCount, touchedBytes;
  unsigned sharedBytes;
  alignas(16) char shared[MOST_SHARED_BYTES];
  Use uses[MOST_SHARED_BYTES / 4];

  void barrier();
  [[noreturn]] void fault(const char* reason);
};
extern Machine machine;

}  // namespace emulator
