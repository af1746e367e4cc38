package dev.modewise.internal.storage;

import dev.modewise.tensor.Tensor;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Reorders a tensor's axes in boxes of bounded size, so that either side may be a file. */
public final class Permutation {
  private static final long BOX_VALUES = 1 << 20;

  private final Storage from;
  private final WritableStorage to;
  private final long[] shape;
  private final int[] axes;
  private final int[] unmoved;
  private final ByteBuffer gathered;
  private final ByteBuffer reordered;

  private Permutation(Tensor tensor, int[] axes, WritableStorage to) {
    this.from = Tensors.storage(tensor);
    this.to = to;
    this.shape = tensor.shape();
    this.axes = axes;
    this.unmoved = IntStream.range(0, axes.length).toArray();
    int bytes = (int) Math.min(BOX_VALUES, from.size()) * from.type().bytes();
    gathered = Storages.buffer(bytes);
    reordered = Storages.buffer(bytes);
  }

  /** Returns a tensor whose axis i is the given tensor's axis {@code axes[i]}. */
  public static Tensor apply(Tensor tensor, int[] axes, long budget) {
    Tensor result =
        SparseStorage.of(tensor)
            .map(sparse -> sparse.permuted(axes))
            .orElseGet(() -> values(tensor, axes, budget));
    return tensor.labels().isEmpty()
        ? result
        : result.withLabels(Arrays.stream(axes).mapToObj(tensor.labels()::get).toList());
  }

  private static Tensor values(Tensor tensor, int[] axes, long budget) {
    long[] shape = tensor.shape();
    long[] permuted = Shapes.select(shape, axes);
    int[] significant = Arrays.stream(axes).filter(axis -> shape[axis] > 1).toArray();
    if (IntStream.range(1, significant.length).allMatch(i -> significant[i - 1] < significant[i])) {
      return tensor.reshape(permuted);
    }
    WritableStorage result = Storages.forInput(tensor.elementType(), tensor.size(), budget);
    new Permutation(Tensors.withRandomAccess(tensor, budget), axes, result)
        .copy(new long[shape.length], shape);
    return Tensors.of(result, permuted);
  }

  /** Returns the tensor of the given shape whose values the storage holds in column-major order. */
  public static Tensor fromColumnMajor(Storage storage, long[] shape, long budget) {
    int[] reversal = reversal(shape.length);
    return apply(Tensors.of(storage, Shapes.select(shape, reversal)), reversal, budget);
  }

  public static int[] reversal(int order) {
    return IntStream.range(0, order).map(axis -> order - 1 - axis).toArray();
  }

  private void copy(long[] corner, long[] box) {
    if (Shapes.size(box) <= BOX_VALUES) {
      copyBox(corner, box);
      return;
    }
    int longest = 0;
    for (int axis = 1; axis < box.length; axis++) {
      longest = box[axis] > box[longest] ? axis : longest;
    }
    long[] part = box.clone();
    part[longest] = box[longest] / 2;
    copy(corner, part);
    long[] next = corner.clone();
    next[longest] += part[longest];
    part[longest] = box[longest] - part[longest];
    copy(next, part);
  }

  private void copyBox(long[] corner, long[] box) {
    int width = from.type().bytes();
    gathered.clear();
    forEachRun(unmoved, corner, box, (offset, count) -> from.copyTo(offset, count, gathered));
    reordered.clear();
    reorder(Shapes.select(box, axes), Shapes.select(Shapes.strides(box), axes), 0, 0, width);
    reordered.flip();
    forEachRun(
        axes,
        corner,
        box,
        (offset, count) -> to.write(offset, reordered.limit(reordered.position() + count * width)));
  }

  private void reorder(long[] box, long[] strides, int axis, int start, int width) {
    int stride = (int) strides[axis];
    for (int i = 0, at = start; i < box[axis]; i++, at += stride) {
      if (axis < box.length - 1) {
        reorder(box, strides, axis + 1, at, width);
        continue;
      }
      switch (width) {
        case 1 -> reordered.put(gathered.get(at));
        case 2 -> reordered.putShort(gathered.getShort(2 * at));
        case 4 -> reordered.putInt(gathered.getInt(4 * at));
        default -> reordered.putLong(gathered.getLong(8 * at));
      }
    }
  }

  private interface RunAction {
    void accept(long offset, int count);
  }

  /** Visits the box's contiguous runs in the layout that has the axes in the given order. */
  private void forEachRun(int[] order, long[] corner, long[] box, RunAction action) {
    long[] whole = Shapes.select(shape, order);
    long[] extent = Shapes.select(box, order);
    long[] strides = Shapes.strides(whole);
    int split = order.length - 1;
    while (split > 0 && extent[split] == whole[split]) {
      split--;
    }
    long first =
        IntStream.range(0, order.length)
            .mapToLong(axis -> corner[order[axis]] * strides[axis])
            .sum();
    int length = (int) Shapes.product(extent, split, order.length);
    for (long run = 0, runs = Shapes.product(extent, 0, split); run < runs; run++) {
      long offset = first;
      long rest = run;
      for (int axis = split - 1; axis >= 0; axis--) {
        offset += rest % extent[axis] * strides[axis];
        rest /= extent[axis];
      }
      action.accept(offset, length);
    }
  }
}
