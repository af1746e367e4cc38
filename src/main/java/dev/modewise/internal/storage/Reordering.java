package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Optional;
import java.util.stream.IntStream;

/** Puts the slices along one axis of a tensor in another order. */
public final class Reordering {
  private Reordering() {}

  /**
   * Returns an unlabelled copy whose slice i is the tensor's slice {@code sources[i]}. A sparse
   * tensor must have every slice used once.
   *
   * @param absent fills the slices whose source is -1; in a sparse tensor they are zero
   */
  public static Tensor along(Tensor tensor, int axis, int[] sources, double absent, long budget) {
    int size = (int) tensor.size(axis);
    Optional<SparseStorage> sparse = SparseStorage.of(tensor);
    if (sparse.isPresent()) {
      int[] places = new int[size];
      IntStream.range(0, sources.length)
          .filter(i -> sources[i] >= 0)
          .forEach(i -> places[sources[i]] = i);
      return sparse.get().renumbered(axis, places, sources.length);
    }
    long[] shape = tensor.shape();
    shape[axis] = sources.length;
    Storage from = Tensors.storage(Tensors.withRandomAccess(tensor, budget));
    WritableStorage to =
        Storages.forInput(
            from.type() == ElementType.FLOAT32 || (from.type() == ElementType.UINT8 && absent == 0)
                ? from.type()
                : ElementType.FLOAT64,
            Shapes.checkedSize(shape),
            budget);
    long length = Shapes.product(shape, axis + 1, shape.length);
    ValueReader reader = new ValueReader();
    ValueWriter writer = new ValueWriter(to);
    double[] run = new double[ValueReader.RUN];
    for (long slice = 0; slice < to.size() / length; slice++) {
      int source = sources[(int) (slice % sources.length)];
      for (long at = 0; at < length; at += run.length) {
        int count = (int) Math.min(run.length, length - at);
        if (source >= 0) {
          reader.read(from, (slice / sources.length * size + source) * length + at, run, count);
        }
        for (int i = 0; i < count; i++) {
          writer.add(source >= 0 ? run[i] : absent);
        }
      }
    }
    writer.flush();
    return Tensors.of(to, shape);
  }
}
