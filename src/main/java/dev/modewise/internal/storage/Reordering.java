package dev.modewise.internal.storage;

import dev.modewise.tensor.Tensor;
import java.nio.ByteBuffer;

/** Puts the slices along one axis of a tensor in another order. */
public final class Reordering {
  private Reordering() {}

  /** Returns an unlabelled copy whose slice i is the tensor's slice {@code sources[i]}. */
  public static Tensor along(Tensor tensor, int axis, int[] sources, long budget) {
    Storage from = Tensors.storage(Tensors.withRandomAccess(tensor, budget));
    WritableStorage to = Storages.forInput(from.type(), from.size(), budget);
    long length = Shapes.product(tensor.shape(), axis + 1, tensor.order());
    ByteBuffer run = Storages.buffer(ValueReader.RUN * from.type().bytes());
    for (long slice = 0; slice < from.size() / length; slice++) {
      int index = (int) (slice % sources.length);
      for (long at = 0; at < length; at += ValueReader.RUN) {
        from.copyTo(
            (slice - index + sources[index]) * length + at,
            (int) Math.min(ValueReader.RUN, length - at),
            run.clear());
        to.write(slice * length + at, run.flip());
      }
    }
    return Tensors.of(to, tensor.shape());
  }
}
