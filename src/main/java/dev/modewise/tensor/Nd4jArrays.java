package dev.modewise.tensor;

import dev.modewise.internal.natives.NativeLibraries;
import dev.modewise.internal.storage.Conversions;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.Stream;
import org.bytedeco.javacpp.BytePointer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Copies between tensors and ND4J arrays. */
public final class Nd4jArrays {
  private static final int STEP = 1 << 20;

  private Nd4jArrays() {}

  /**
   * Returns a copy of a numeric array of any layout, views included: float32 if it is, else
   * float64.
   */
  public static Tensor toTensor(INDArray array) {
    Checks.require(
        array.dataType().isNumerical() && !array.isEmpty(),
        "The INDArray is empty or not numeric; give one that holds numbers.");
    boolean single = array.dataType() == DataType.FLOAT;
    INDArray cast = array.castTo(single ? DataType.FLOAT : DataType.DOUBLE);
    boolean packed = !cast.isView() && Arrays.equals(cast.stride(), Shapes.strides(cast.shape()));
    INDArray rowMajor = packed ? cast : cast.dup('c');
    ElementType type = single ? ElementType.FLOAT32 : ElementType.FLOAT64;
    WritableStorage storage = Storages.forInput(type, array.length(), Long.MAX_VALUE);
    try {
      for (long at = 0; at < storage.size(); at += STEP) {
        storage.write(at, window(rowMajor, at, Math.min(STEP, storage.size() - at)));
      }
    } finally {
      Reference.reachabilityFence(rowMajor);
    }
    return Tensors.of(storage, array.shape());
  }

  /** Returns a row-major float64 copy of a tensor. */
  public static INDArray toArray(Tensor tensor) {
    return toArray(tensor, ElementType.FLOAT64);
  }

  /**
   * Returns a row-major copy of a tensor, with each value rounded to the nearest of a type.
   *
   * @throws dev.modewise.InvalidInputException if an integer type cannot hold a value
   */
  public static INDArray toArray(Tensor tensor, ElementType type) {
    Storage storage = Tensors.storage(tensor);
    storage.checkReadableWhole();
    NativeLibraries.load();
    INDArray array = Nd4j.createUninitialized(dataTypeOf(type), tensor.shape(), 'c');
    Conversions.forEachRun(
        storage, type, (at, run) -> window(array, at, run.remaining() / type.bytes()).put(run));
    return array;
  }

  /** As {@link #toArray(Tensor, ElementType)}, for any numeric type of ND4J. */
  public static INDArray toArray(Tensor tensor, DataType type) {
    Checks.require(
        type.isNumerical(), "The type " + type + " is not numeric; give one such as FLOAT.");
    // ND4J itself narrows to the 16-bit floats, which tensors do not have.
    ElementType nearest =
        Stream.of(ElementType.values())
            .filter(own -> dataTypeOf(own) == type)
            .findFirst()
            .orElse(ElementType.FLOAT32);
    return toArray(tensor, nearest).castTo(type);
  }

  private static DataType dataTypeOf(ElementType type) {
    return switch (type) {
      case UINT8 -> DataType.UINT8;
      case INT8 -> DataType.INT8;
      case UINT16 -> DataType.UINT16;
      case INT16 -> DataType.INT16;
      case UINT32 -> DataType.UINT32;
      case INT32 -> DataType.INT32;
      case UINT64 -> DataType.UINT64;
      case INT64 -> DataType.INT64;
      case FLOAT32 -> DataType.FLOAT;
      case FLOAT64 -> DataType.DOUBLE;
    };
  }

  private static ByteBuffer window(INDArray array, long offset, long count) {
    long width = array.dataType().width();
    long end = (offset + count) * width;
    return new BytePointer(array.data().addressPointer())
        .capacity(end)
        .position(offset * width)
        .limit(end)
        .asByteBuffer()
        .order(ByteOrder.nativeOrder());
  }
}
