package dev.modewise.internal.backend.cuda;

import dev.modewise.BackendException;
import dev.modewise.internal.backend.DeviceArray;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import jcuda.Pointer;
import jcuda.driver.CUcontext;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUevent;
import jcuda.driver.CUevent_flags;
import jcuda.driver.CUstream;
import jcuda.driver.CUstream_flags;
import jcuda.driver.JCudaDriver;
import org.jspecify.annotations.Nullable;

/**
 * One fit's hold on a device, for the thread that opened it: the current context, two streams, and
 * everything created since, which closing releases whatever went wrong.
 */
final class CudaSession implements AutoCloseable {
  private static final CUdeviceptr ORIGIN = new CUdeviceptr();

  /** Reveals the address that cuMemAlloc stores. */
  private static final class Allocation extends CUdeviceptr {
    long address() {
      return getNativePointer();
    }
  }

  final CUstream compute = new CUstream();
  final CUstream transfer = new CUstream();
  private final List<CUstream> created = new ArrayList<>();
  private final Deque<Runnable> releases = new ArrayDeque<>();
  private final Set<Long> allocations = new HashSet<>();

  CudaSession(CudaDevice device) {
    if (Thread.currentThread().getClass().getName().endsWith("VirtualThread")) {
      throw new BackendException(
          "A CUDA context belongs to one thread of the operating system; run the fit on a platform thread, not a virtual one.");
    }
    Status.driver("cuCtxPushCurrent", JCudaDriver.cuCtxPushCurrent(device.context()));
    onClose(() -> JCudaDriver.cuCtxPopCurrent(new CUcontext()));
  }

  void createStreams() {
    for (CUstream stream : List.of(compute, transfer)) {
      Status.driver(
          "cuStreamCreate",
          JCudaDriver.cuStreamCreate(stream, CUstream_flags.CU_STREAM_NON_BLOCKING));
      created.add(stream);
      onClose(() -> JCudaDriver.cuStreamDestroy(stream));
    }
  }

  /** JCuda adds a pointer's offset to its base, so an offset from null is an address. */
  static CUdeviceptr pointer(DeviceArray array) {
    return ORIGIN.withByteOffset(array.address());
  }

  void onClose(Runnable release) {
    releases.push(release);
  }

  long freeBytes() {
    long[] free = {0};
    Status.driver("cuMemGetInfo", JCudaDriver.cuMemGetInfo(free, new long[1]));
    return free[0];
  }

  DeviceArray allocate(long length, int width) {
    Allocation allocation = new Allocation();
    Status.driver("cuMemAlloc", JCudaDriver.cuMemAlloc(allocation, Math.max(1, length) * width));
    allocations.add(allocation.address());
    return new DeviceArray(allocation.address(), length, width);
  }

  /** Waits first, since queued work may still use the array. */
  void free(DeviceArray array) {
    await();
    allocations.remove(array.address());
    Status.driver("cuMemFree", JCudaDriver.cuMemFree(pointer(array)));
  }

  Pointer allocatePinned(long bytes) {
    Pointer pinned = new Pointer();
    Status.driver("cuMemHostAlloc", JCudaDriver.cuMemHostAlloc(pinned, bytes, 0));
    onClose(() -> JCudaDriver.cuMemFreeHost(pinned));
    return pinned;
  }

  CUevent createEvent() {
    CUevent event = new CUevent();
    Status.driver(
        "cuEventCreate", JCudaDriver.cuEventCreate(event, CUevent_flags.CU_EVENT_DISABLE_TIMING));
    onClose(() -> JCudaDriver.cuEventDestroy(event));
    return event;
  }

  void await() {
    Status.driver("cuStreamSynchronize", JCudaDriver.cuStreamSynchronize(compute));
  }

  /**
   * Results are not checked: after a fault every call fails, and the first failure is the one to
   * report.
   */
  @Override
  public void close() {
    created.forEach(JCudaDriver::cuStreamSynchronize);
    created.clear();
    allocations.forEach(address -> JCudaDriver.cuMemFree(ORIGIN.withByteOffset(address)));
    allocations.clear();
    while (!releases.isEmpty()) {
      releases.pop().run();
    }
  }

  /** An array that grows on demand and otherwise keeps its memory. */
  final class Scratch {
    private final int width;
    private @Nullable DeviceArray array;

    Scratch(int width) {
      this.width = width;
    }

    DeviceArray ofLength(long length) {
      DeviceArray present = array;
      if (present != null && present.length() >= length) {
        return present.first(length);
      }
      array = null;
      if (present != null) {
        free(present);
      }
      array = allocate(length, width);
      return array;
    }
  }
}
