package dev.modewise.internal.backend.cuda;

import dev.modewise.BackendException;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import jcuda.driver.CUcontext;
import jcuda.driver.CUdevice;
import jcuda.driver.CUdevice_attribute;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;

/**
 * One GPU's primary context. It is kept for the life of the process, because making one is slow.
 */
public final class CudaDevice {
  private static final int LEAST_DRIVER = 12000;
  private static final int LEAST_CAPABILITY = 75;
  private static final Map<Integer, CudaDevice> OPENED = new HashMap<>();

  private final CUcontext context = new CUcontext();
  private final String name;

  private CudaDevice(int ordinal) {
    int started = JCudaDriver.cuInit(0);
    require(
        started != CUresult.CUDA_ERROR_NO_DEVICE,
        "the NVIDIA driver finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES");
    require(
        started == CUresult.CUDA_SUCCESS,
        "the NVIDIA driver does not start (" + CUresult.stringFor(started) + "); check nvidia-smi");
    int[] answer = {0};
    Status.driver("cuDriverGetVersion", JCudaDriver.cuDriverGetVersion(answer));
    require(
        answer[0] >= LEAST_DRIVER,
        "the NVIDIA driver supports only CUDA "
            + answer[0] / 1000
            + "; install version 525 or later");
    Status.driver("cuDeviceGetCount", JCudaDriver.cuDeviceGetCount(answer));
    require(
        ordinal < answer[0],
        "there is no device "
            + ordinal
            + " among the "
            + answer[0]
            + " that the driver finds; devices count from 0");
    CUdevice device = new CUdevice();
    Status.driver("cuDeviceGet", JCudaDriver.cuDeviceGet(device, ordinal));
    byte[] text = new byte[256];
    Status.driver("cuDeviceGetName", JCudaDriver.cuDeviceGetName(text, text.length, device));
    name = new String(text, StandardCharsets.US_ASCII).replaceFirst("(?s)\0.*", "");
    int capability =
        10 * attribute(device, CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)
            + attribute(device, CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR);
    require(
        capability >= LEAST_CAPABILITY,
        name + " has compute capability " + capability / 10.0 + "; 7.5 or later is needed");
    Status.driver(
        "cuDevicePrimaryCtxRetain", JCudaDriver.cuDevicePrimaryCtxRetain(context, device));
  }

  /**
   * Returns the device, or fails with what is missing. {@link CudaLoader} has loaded the libraries.
   */
  public static synchronized CudaDevice open(int ordinal) {
    return OPENED.computeIfAbsent(ordinal, CudaDevice::new);
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new BackendException(problem);
    }
  }

  private static int attribute(CUdevice device, int which) {
    int[] value = {0};
    Status.driver("cuDeviceGetAttribute", JCudaDriver.cuDeviceGetAttribute(value, which, device));
    return value[0];
  }

  public String name() {
    return name;
  }

  CUcontext context() {
    return context;
  }
}
