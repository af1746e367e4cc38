package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.function.DoubleBinaryOperator;
import org.jspecify.annotations.Nullable;

/** Arithmetic on whole tensors, entry by entry and a run at a time. */
public final class Entrywise {
  private Entrywise() {}

  /**
   * Returns a float64 tensor of a function of two that have one shape. It spills if it outgrows the
   * budget.
   */
  public static Tensor combined(
      Tensor left, Tensor right, DoubleBinaryOperator function, long budget) {
    Tensors.storage(left).checkReadableWhole();
    WritableStorage result = Storages.forOutput(ElementType.FLOAT64, left.size(), budget);
    ValueReader reader = new ValueReader();
    ValueWriter writer = new ValueWriter(result);
    double[] lefts = new double[ValueReader.RUN];
    double[] rights = new double[ValueReader.RUN];
    for (long at = 0; at < left.size(); at += ValueReader.RUN) {
      int count = (int) Math.min(ValueReader.RUN, left.size() - at);
      reader.read(Tensors.storage(left), at, lefts, count);
      reader.read(Tensors.storage(right), at, rights, count);
      for (int i = 0; i < count; i++) {
        writer.add(function.applyAsDouble(lefts[i], rights[i]));
      }
    }
    writer.flush();
    return Tensors.of(result, left.shape());
  }

  /**
   * Returns the data with estimates in the entries that are NaN or masked. The others keep their
   * bits.
   */
  public static Tensor filled(Tensor data, @Nullable Tensor mask, Tensor estimates, long budget) {
    return combined(
        View.PLAIN.of(data, mask, 0),
        estimates,
        (value, estimate) -> Double.isNaN(value) ? estimate : value,
        budget);
  }

  /** Whether any entry is NaN. */
  public static boolean hasGaps(Tensor tensor) {
    Tensors.storage(tensor).checkReadableWhole();
    for (long at = 0; at < tensor.size(); at += ValueReader.RUN) {
      for (double value :
          ValueReader.read(
              Tensors.storage(tensor), at, (int) Math.min(ValueReader.RUN, tensor.size() - at))) {
        if (Double.isNaN(value)) {
          return true;
        }
      }
    }
    return false;
  }
}
