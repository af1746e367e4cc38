package dev.modewise.tensor;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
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
    INDArray array = Nd4j.createUninitialized(DataType.DOUBLE, tensor.shape(), 'c');
    for (long at = 0; at < tensor.size(); at += STEP) {
      int count = (int) Math.min(STEP, tensor.size() - at);
      window(array, at, count)
          .asDoubleBuffer()
          .put(ValueReader.read(Tensors.storage(tensor), at, count));
    }
    return array;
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
