package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Svd;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The penalties that come with the library. */
final class Penalties {
  private Penalties() {}

  /**
   * A penalty that grows with each entry's size and ignores signs, so its prox keeps signs and
   * zeros.
   */
  interface BySize extends Penalty {}

  /** Returns each entry's weight if the penalty is a weighted sum of sizes, and otherwise null. */
  static @Nullable IntToDoubleFunction l1Weights(@Nullable Penalty penalty) {
    if (penalty instanceof WeightedL1 weighted) {
      return entry -> weighted.weights()[entry];
    }
    if (penalty instanceof Lq lq && lq.q() == 1) {
      return entry -> lq.weight();
    }
    return penalty == null ? entry -> 0 : null;
  }

  record Lq(double weight, double q) implements BySize {
    double of(double entry) {
      return entry == 0 ? 0 : weight * Math.pow(Math.abs(entry), q);
    }

    @Override
    public double value(double[] point) {
      return Arrays.stream(point).map(this::of).sum();
    }

    @Override
    public double[] prox(double[] target, double step) {
      return Arrays.stream(target).map(Shrinkage.of(step * weight, q)::apply).toArray();
    }
  }

  /** The minimum of two penalties, whose prox is the better of their two. */
  record CappedLq(Lq power, Lq linear) implements BySize {
    private double of(double entry) {
      return Math.min(power.of(entry), linear.of(entry));
    }

    @Override
    public double value(double[] point) {
      return Arrays.stream(point).map(this::of).sum();
    }

    @Override
    public double[] prox(double[] target, double step) {
      double[] first = power.prox(target, step);
      double[] second = linear.prox(target, step);
      ToDoubleBiFunction<Double, Double> cost = (x, z) -> (x - z) * (x - z) / 2 + step * of(x);
      return IntStream.range(0, target.length)
          .mapToDouble(
              i ->
                  cost.applyAsDouble(first[i], target[i]) < cost.applyAsDouble(second[i], target[i])
                      ? first[i]
                      : second[i])
          .toArray();
    }
  }

  record GroupNorm(double weight, int length) implements BySize {
    private double[] norms(double[] point) {
      if (point.length % length != 0) {
        throw new InvalidInputException(
            "A block of "
                + point.length
                + " entries does not divide into groups of "
                + length
                + "; correct the group length.");
      }
      return IntStream.range(0, point.length / length)
          .mapToDouble(
              group ->
                  Vectors.norm(Arrays.copyOfRange(point, group * length, (group + 1) * length)))
          .toArray();
    }

    @Override
    public double value(double[] point) {
      return weight * Arrays.stream(norms(point)).sum();
    }

    @Override
    public double[] prox(double[] target, double step) {
      double[] norms = norms(target);
      return IntStream.range(0, target.length)
          .mapToDouble(
              i ->
                  norms[i / length] > step * weight
                      ? target[i] * (1 - step * weight / norms[i / length])
                      : 0)
          .toArray();
    }
  }

  @SuppressWarnings("ArrayRecordComponent")
  record WeightedL1(double[] weights) implements BySize {
    private IntStream entries(double[] point) {
      if (point.length != weights.length) {
        throw new InvalidInputException(
            "A penalty with "
                + weights.length
                + " weights is applied to "
                + point.length
                + " entries; give one weight for each.");
      }
      return IntStream.range(0, point.length);
    }

    @Override
    public double value(double[] point) {
      return entries(point).mapToDouble(i -> weights[i] * Math.abs(point[i])).sum();
    }

    @Override
    public double[] prox(double[] target, double step) {
      return entries(target)
          .mapToDouble(
              i -> target[i] - Math.max(-step * weights[i], Math.min(step * weights[i], target[i])))
          .toArray();
    }
  }

  record Nuclear(double weight, int rows, int columns) implements Penalty {
    private Svd svd(double[] point) {
      if (point.length != (long) rows * columns) {
        throw new InvalidInputException(
            "The nuclear norm of a "
                + rows
                + " x "
                + columns
                + " matrix is applied to "
                + point.length
                + " entries; correct its shape.");
      }
      return Svd.of(new Matrix(rows, columns, point));
    }

    @Override
    public double value(double[] point) {
      return weight * Arrays.stream(svd(point).values()).sum();
    }

    @Override
    public double[] prox(double[] target, double step) {
      Svd svd = svd(target);
      return svd.withValues(
              Arrays.stream(svd.values())
                  .map(value -> Math.max(0, value - step * weight))
                  .toArray())
          .values();
    }
  }
}
