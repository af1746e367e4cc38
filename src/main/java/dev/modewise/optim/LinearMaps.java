package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import java.util.Random;
import java.util.function.UnaryOperator;

/** The linear maps that come with the library, and what the solver needs to know of any map. */
final class LinearMaps {
  private static final int POWER_STEPS = 200;

  private LinearMaps() {}

  record Scaling(double factor) implements LinearMap {
    @Override
    public double[] apply(double[] x) {
      return Vectors.scaled(factor, x);
    }

    @Override
    public double[] applyTransposed(double[] y) {
      return apply(y);
    }
  }

  record Dense(Matrix matrix) implements LinearMap {
    @Override
    public double[] apply(double[] x) {
      if (x.length != matrix.columns()) {
        throw new InvalidInputException(
            "A matrix with "
                + matrix.columns()
                + " columns is coupled to a block of "
                + x.length
                + " entries; make them agree.");
      }
      return matrix.times(new Matrix(x.length, 1, x)).values();
    }

    @Override
    public double[] applyTransposed(double[] y) {
      return new Matrix(1, y.length, y).times(matrix).values();
    }
  }

  record Operator(UnaryOperator<double[]> forward, UnaryOperator<double[]> transposed)
      implements LinearMap {
    @Override
    public double[] apply(double[] x) {
      return forward.apply(x);
    }

    @Override
    public double[] applyTransposed(double[] y) {
      return transposed.apply(y);
    }
  }

  /** Returns a bound on the squared operator norm, after checking the transpose. */
  static double squaredNorm(LinearMap map, int columns, int block) {
    if (map instanceof Scaling scaling) {
      return scaling.factor() * scaling.factor();
    }
    Random random = new Random(block);
    double[] x = Matrix.gaussian(columns, 1, random).values();
    double[] image = map.apply(x);
    double[] y = Matrix.gaussian(image.length, 1, random).values();
    double[] back = map.applyTransposed(y);
    Checks.require(
        back.length == columns
            && Math.abs(Vectors.dot(image, y) - Vectors.dot(x, back))
                <= 1e-6 * Vectors.norm(image) * Vectors.norm(y),
        "The linear map of block "
            + block
            + " is not finite, or its transpose does not match it; correct one of them.");
    double norm = 0;
    for (int step = 0; step < POWER_STEPS && Vectors.norm(x) > 0; step++) {
      Interrupts.check();
      x = map.applyTransposed(map.apply(Vectors.scaled(1 / Vectors.norm(x), x)));
      double previous = norm;
      norm = Vectors.norm(x);
      if (norm - previous <= 1e-13 * norm) {
        return norm;
      }
    }
    // Power iteration approaches the norm from below.
    return 1.05 * norm;
  }
}
