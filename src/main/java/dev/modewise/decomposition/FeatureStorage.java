package dev.modewise.decomposition;

import dev.modewise.internal.storage.SliceStorage;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.nio.ByteBuffer;

/**
 * Marks values as MPCA's features. Their shape alone cannot tell: ten features of ten samples look
 * like one 10 × 10 core.
 */
record FeatureStorage(Storage values) implements Storage {
  static boolean underlies(Tensor tensor) {
    Storage storage = Tensors.storage(tensor);
    while (storage instanceof SliceStorage slice) {
      storage = slice.whole();
    }
    return storage instanceof FeatureStorage;
  }

  @Override
  public ElementType type() {
    return values.type();
  }

  @Override
  public long size() {
    return values.size();
  }

  @Override
  public void copyTo(long offset, int count, ByteBuffer into) {
    values.copyTo(offset, count, into);
  }
}
