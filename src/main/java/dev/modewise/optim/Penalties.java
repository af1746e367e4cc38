package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;

/** The penalties that come with the library. */
final class Penalties {
  private Penalties() {}

  /**
   * A penalty that grows with each entry's size and ignores signs, so its prox keeps signs and
   * zeros.
   */
  interface BySize extends Penalty {}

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
}
