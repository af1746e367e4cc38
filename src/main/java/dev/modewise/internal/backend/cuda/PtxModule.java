package dev.modewise.internal.backend.cuda;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.Precision;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import jcuda.Pointer;
import jcuda.driver.CUfunction;
import jcuda.driver.CUmodule;
import jcuda.driver.JCudaDriver;
import org.jspecify.annotations.Nullable;

/** The project's kernels in one precision. */
final class PtxModule {
  static final int BLOCK = 256;
  static final int TILE = 32;

  /** A null pointer. */
  static final DeviceArray NONE = new DeviceArray(0, 0, Double.BYTES);

  /**
   * Grid-stride loops cover the rest. The number is fixed, so that sums have one order on every
   * GPU.
   */
  static final int MOST_BLOCKS = 1024;

  /**
   * CUDA does not check arguments, so each launch is checked against the PTX: d for a double, i for
   * the rest.
   */
  private record Function(CUfunction handle, String signature) {}

  private final CudaSession session;
  private final Map<String, Function> functions = new HashMap<>();

  PtxModule(CudaSession session, Precision precision) {
    this.session = session;
    String ptx = text(precision);
    CUmodule module = new CUmodule();
    Status.driver(
        "cuModuleLoadData",
        JCudaDriver.cuModuleLoadData(module, (ptx + "\0").getBytes(StandardCharsets.US_ASCII)));
    session.onClose(() -> JCudaDriver.cuModuleUnload(module));
    for (Matcher entry = Pattern.compile("\\.entry (\\w+)\\(([^)]*)\\)").matcher(ptx);
        entry.find(); ) {
      CUfunction handle = new CUfunction();
      Status.driver(
          "cuModuleGetFunction", JCudaDriver.cuModuleGetFunction(handle, module, entry.group(1)));
      functions.put(
          entry.group(1),
          new Function(
              handle,
              Pattern.compile(",")
                  .splitAsStream(entry.group(2))
                  .map(parameter -> parameter.contains(".f64") ? "d" : "i")
                  .collect(Collectors.joining())));
    }
  }

  static String text(Precision precision) {
    try (InputStream in =
        requireNonNull(
            PtxModule.class.getResourceAsStream("modewise-" + Text.lower(precision) + ".ptx"))) {
      return new String(in.readAllBytes(), StandardCharsets.US_ASCII);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static DeviceArray orNone(@Nullable DeviceArray array) {
    return requireNonNullElse(array, NONE);
  }

  static int blocksFor(long threads) {
    return (int) Math.min(MOST_BLOCKS, Shapes.ceilDiv(threads, BLOCK));
  }

  /**
   * Queues a kernel with enough blocks for that many threads. Arguments are arrays, numbers and
   * booleans.
   */
  void launch(String kernel, long threads, Object... arguments) {
    launchBlocks(kernel, blocksFor(threads), arguments);
  }

  void launchBlocks(String kernel, int blocks, Object... arguments) {
    Function function = requireNonNull(functions.get(kernel), kernel);
    String signature =
        Arrays.stream(arguments)
            .map(argument -> argument instanceof Double ? "d" : "i")
            .collect(Collectors.joining());
    if (!signature.equals(function.signature())) {
      throw new IllegalArgumentException(
          kernel + " takes " + function.signature() + ", not " + signature);
    }
    Pointer[] slots =
        Arrays.stream(arguments)
            .map(argument -> Pointer.to(new long[] {bits(argument)}))
            .toArray(Pointer[]::new);
    Status.driver(
        kernel,
        JCudaDriver.cuLaunchKernel(
            function.handle(),
            blocks,
            1,
            1,
            BLOCK,
            1,
            1,
            0,
            session.compute,
            Pointer.to(slots),
            null));
  }

  private static long bits(Object argument) {
    if (argument instanceof DeviceArray array) {
      return array.address();
    }
    if (argument instanceof Double number) {
      return Double.doubleToRawLongBits(number);
    }
    if (argument instanceof Boolean flag) {
      return flag ? 1 : 0;
    }
    return ((Number) argument).longValue();
  }

  /** Returns the number by which stored.cuh knows a type. */
  static int codeOf(ElementType type) {
    return type.bytes()
        + (type.name().startsWith("UINT") ? 0 : type.name().startsWith("INT") ? 16 : 32);
  }
}
