// Runs a block's threads as fibres that take turns, each until it ends or meets a barrier.
#include <cstring>

#include "emulator.h"
#include "machine.h"

// Saves the registers that a callee must keep, and continues on another stack. swapcontext would
// do, but it makes a system call each time, and a launch switches thousands of times.
extern "C" void modewiseSwitchStack(void** from, void* to);
asm(R"(
  .pushsection .text
  .globl modewiseSwitchStack
  .hidden modewiseSwitchStack
modewiseSwitchStack:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  pop %rcx
  jmp *%rcx
  .popsection
)");

namespace emulator {

Machine machine;

namespace {

constexpr unsigned MOST_THREADS = 1024, SAVED_REGISTERS = 6;
// Not a power of two, so that the stacks' tops fall in different cache sets.
constexpr std::size_t STACK_WORDS = 4096 + 40;

alignas(16) void* stacks[MOST_THREADS][STACK_WORDS];
void* resumeAt[MOST_THREADS];
void* scheduler;
const std::function<void()>* running;
const char* failure;
unsigned ended;
bool backwards;

[[noreturn]] void leave() {
  modewiseSwitchStack(&resumeAt[machine.thread], scheduler);
  __builtin_unreachable();
}

void threadMain() {
  (*running)();
  ended++;
  leave();
}

}  // namespace

void Machine::barrier() { modewiseSwitchStack(&resumeAt[machine.thread], scheduler); }

void Machine::fault(const char* reason) {
  failure = reason;
  leave();
}

void runGrid(unsigned blocks, unsigned threads, unsigned sharedBytes, const std::function<void()>& body) {
  running = &body;
  failure = nullptr;
  machine.blocks = blocks;
  machine.sharedBytes = sharedBytes;
  machine.launch++;
  machine.touchedBytes = 0;
  // The order alternates from launch to launch, which exposes a missing barrier in global memory.
  backwards = !backwards;
  for (unsigned block = 0; block < blocks; block++) {
    machine.block = backwards ? blocks - 1 - block : block;
    std::memset(machine.shared, 0xff, sharedBytes);
    for (unsigned thread = 0; thread < threads; thread++) {
      // A function starts with its stack 8 bytes off a 16-byte boundary.
      void** top = stacks[thread] + STACK_WORDS - 2;
      *top = reinterpret_cast<void*>(threadMain);
      resumeAt[thread] = top - SAVED_REGISTERS;
    }
    for (ended = 0; ended < threads;) {
      require(ended == 0, LAUNCH_FAILED, "only some of a block's threads reached a barrier");
      machine.interval += 1 << 16;
      for (unsigned turn = 0; turn < threads; turn++) {
        machine.thread = backwards ? threads - 1 - turn : turn;
        modewiseSwitchStack(&scheduler, resumeAt[machine.thread]);
        require(!failure, ILLEGAL_ADDRESS, failure);
      }
    }
  }
  dials[DEVICE_BYTES] += machine.touchedBytes;
}

}  // namespace emulator
