package dev.modewise.internal.formats.input;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;

/** A sparse tensor that is filled entry by entry in any order. */
public final class SparseBuilder {
  private final long[] shape;
  private final int[][] indices;
  private final double[] values;
  private final long budget;
  private int filled;

  /** Refuses, before allocating, more entries than the budget can hold. */
  public SparseBuilder(long[] shape, long entries, long budget) {
    Shapes.checkedSize(shape);
    Arrays.stream(shape).forEach(Shapes::arrayLength);
    double bytes = (double) entries * (Double.BYTES + Integer.BYTES * shape.length);
    Checks.require(
        bytes <= (double) budget,
        "its "
            + entries
            + " entries would need "
            + Text.bytes(bytes)
            + ", and the memory budget allows "
            + Text.bytes((double) budget)
            + "; use a smaller part of the data, or raise --memory.");
    this.shape = shape.clone();
    this.budget = budget;
    values = new double[Shapes.arrayLength(entries)];
    indices = new int[shape.length][values.length];
  }

  public void add(long[] index, double value) {
    for (int axis = 0; axis < shape.length; axis++) {
      indices[axis][filled] = (int) index[axis];
    }
    values[filled++] = value;
  }

  /** Reads the entries once more, so as to name the second line that has an index. */
  public interface Complaint {
    void about(long[] repeated) throws IOException;
  }

  public Tensor build(Complaint complaint) throws IOException {
    SparseStorage entries = new SparseStorage(shape, indices, values, budget);
    Optional<long[]> repeated = entries.repeatedIndex();
    if (repeated.isPresent()) {
      complaint.about(repeated.get());
    }
    return Tensors.of(entries, shape);
  }

  /** Returns the tensor in which entries with the same index are added up. */
  public Tensor buildSummed() {
    long[] distinct = IntStream.range(0, filled).mapToLong(this::offset).sorted().toArray();
    int count = 0;
    for (int i = 0; i < distinct.length; i++) {
      if (count == 0 || distinct[i] != distinct[count - 1]) {
        distinct[count++] = distinct[i];
      }
    }
    int[][] places = new int[shape.length][count];
    double[] sums = new double[count];
    Arrays.fill(sums, Double.NaN);
    for (int entry = 0; entry < filled; entry++) {
      int at = Arrays.binarySearch(distinct, 0, count, offset(entry));
      sums[at] = DenseBuilder.sum(sums[at], values[entry]);
      for (int axis = 0; axis < shape.length; axis++) {
        places[axis][at] = indices[axis][entry];
      }
    }
    return Tensors.of(new SparseStorage(shape, places, sums, budget), shape);
  }

  private long offset(int entry) {
    long offset = 0;
    for (int axis = 0; axis < shape.length; axis++) {
      offset = offset * shape[axis] + indices[axis][entry];
    }
    return offset;
  }
}
