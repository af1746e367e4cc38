package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Nd4jArrays;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * An {@link Objective} that is stated with ND4J's matrices. Each call gets its own float64 copies
 * of the blocks, which it may change. Keep your other arrays in float64 too: in float32, the solver
 * can find only half as many digits.
 */
public final class Nd4jObjective implements Objective {
  private final long[][] shapes;
  private final ToDoubleFunction<INDArray[]> value;
  private final BiFunction<INDArray[], Integer, INDArray> gradient;

  private Nd4jObjective(
      long[][] shapes,
      ToDoubleFunction<INDArray[]> value,
      BiFunction<INDArray[], Integer, INDArray> gradient) {
    this.shapes = shapes;
    this.value = requireNonNull(value);
    this.gradient = requireNonNull(gradient);
  }

  /** Returns a function of one matrix, with its Euclidean gradient, a matrix of the same shape. */
  public static Nd4jObjective of(
      int rows, int columns, ToDoubleFunction<INDArray> value, UnaryOperator<INDArray> gradient) {
    requireNonNull(value);
    requireNonNull(gradient);
    return of(
        new long[][] {{rows, columns}},
        x -> value.applyAsDouble(x[0]),
        (x, block) -> gradient.apply(x[0]));
  }

  /** Returns a function of several blocks, each with its shape, and its gradient by block. */
  public static Nd4jObjective of(
      long[][] shapes,
      ToDoubleFunction<INDArray[]> value,
      BiFunction<INDArray[], Integer, INDArray> gradient) {
    long[][] own = Arrays.stream(shapes).map(long[]::clone).toArray(long[][]::new);
    for (long[] shape : own) {
      Checks.require(
          shape.length > 0 && Arrays.stream(shape).allMatch(size -> size > 0),
          "A block has the shape " + Arrays.toString(shape) + "; give sizes of 1 or more.");
    }
    return new Nd4jObjective(own, value, gradient);
  }

  @Override
  public double value(double[][] x) {
    return value.applyAsDouble(arrays(x));
  }

  @Override
  public double[] gradient(double[][] x, int block) {
    INDArray result = gradient.apply(arrays(x), block);
    // A transposed gradient has the right length, and would pass unnoticed.
    if (!Arrays.equals(longAxes(result.shape()), longAxes(shapes[block]))) {
      throw new InvalidInputException(
          "The gradient of block "
              + block
              + " has the shape "
              + Arrays.toString(result.shape())
              + ", but the block has "
              + Arrays.toString(shapes[block])
              + "; correct the objective.");
    }
    return result.length() == 1
        ? new double[] {result.getDouble(0)}
        : Nd4jArrays.toTensor(result).toArray();
  }

  /** A matrix with its sides swapped has the right length, but would be read as another matrix. */
  void requireShapesOf(List<Block> blocks) {
    for (int block = 0; block < Math.min(shapes.length, blocks.size()); block++) {
      long[] own = longAxes(shapes[block]);
      long[] sides = longAxes(blocks.get(block).matrixShape());
      Checks.require(
          own.length != 2 || sides.length != 2 || Arrays.equals(own, sides),
          "Block "
              + block
              + " is a matrix of the shape "
              + Arrays.toString(sides)
              + ", but the objective gives it the shape "
              + Arrays.toString(shapes[block])
              + "; make them agree.");
    }
  }

  private static long[] longAxes(long[] shape) {
    return Arrays.stream(shape).filter(size -> size != 1).toArray();
  }

  private INDArray[] arrays(double[][] x) {
    if (x.length != shapes.length) {
      throw new InvalidInputException(
          "The problem has "
              + x.length
              + " blocks, but the objective has shapes for "
              + shapes.length
              + "; give one for each block.");
    }
    INDArray[] arrays = new INDArray[x.length];
    for (int block = 0; block < x.length; block++) {
      if (Arrays.stream(shapes[block]).asDoubleStream().reduce(1, (a, b) -> a * b)
          != x[block].length) {
        throw new InvalidInputException(
            "Block "
                + block
                + " has "
                + x[block].length
                + " entries, but the objective gives it the shape "
                + Arrays.toString(shapes[block])
                + "; make them agree.");
      }
      arrays[block] = Nd4jArrays.toArray(Tensor.wrap(x[block], shapes[block]));
    }
    return arrays;
  }
}
