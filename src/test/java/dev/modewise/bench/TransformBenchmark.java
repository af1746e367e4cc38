package dev.modewise.bench;

import dev.modewise.Fixtures;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.function.Supplier;

/**
 * Times the transform of one 28 × 28 sample, as a service would call it, beside a plain loop that
 * does the same arithmetic.
 */
final class TransformBenchmark {
  private static final int SIDE = 28;
  private static final int RANK = 10;
  private static final int CALLS = 200;

  /** Receives every result, so that the compiler cannot drop the work. */
  @SuppressWarnings("unused")
  private static volatile Object sink;

  private TransformBenchmark() {}

  static void run() {
    Tensor data = Fixtures.lowRank(1, 0.01, new long[] {200, SIDE, SIDE}, 200, RANK, RANK);
    Tensor sample = Tensor.wrap(data.slice(0, 1).toArray(), 1, SIDE, SIDE);
    MpcaModel mpca = Mpca.ofRanks(RANK).fit(data);
    double[] values = sample.toArray();
    double[] mean = mpca.mean().orElseThrow().toArray();
    double[] left = mpca.factors().get(0).toArray();
    double[] right = mpca.factors().get(1).toArray();
    if (Fixtures.largestDifference(
            plainLoop(values, mean, left, right), mpca.transform(sample).toArray())
        > 1e-12) {
      throw new AssertionError("The plain loop gives other cores");
    }
    Stopwatch.print(
        "%nOne %d x %d sample at rank %d, against a plain loop for MPCA's transform",
        SIDE, SIDE, RANK);
    for (Decomposition model :
        List.of(
            mpca,
            SparseMpca.ofRanks(RANK).withFactorDensity(0.25).withCoreDensity(0.5).fit(data),
            Tucker.ofRanks(RANK).withModes(1, 2).withStandardizing(1).fit(data),
            Cp.ofRank(RANK).withStarts(1).withIterations(20).fit(data))) {
      Tensor codes = model.transform(sample);
      Runnable transform = repeated(() -> model.transform(sample));
      Runnable reconstruct = repeated(() -> model.reconstruct(codes));
      double[] times =
          Stopwatch.best(
              3, repeated(() -> plainLoop(values, mean, left, right)), transform, reconstruct);
      Stopwatch.print(
          "  %-12s loop %.1f us; transform %.2fx its time, %.1f kB; reconstruct %.2fx, %.1f kB",
          model.method(),
          1e6 * times[0] / CALLS,
          times[1] / times[0],
          kilobytes(transform),
          times[2] / times[0],
          kilobytes(reconstruct));
    }
  }

  private static Runnable repeated(Supplier<Object> call) {
    return () -> {
      for (int i = 0; i < CALLS; i++) {
        sink = call.get();
      }
    };
  }

  private static double kilobytes(Runnable calls) {
    return (double) Fixtures.bytesAllocatedBy(calls) / CALLS / 1e3;
  }

  private static double[] plainLoop(double[] sample, double[] mean, double[] left, double[] right) {
    double[] half = new double[SIDE * RANK];
    for (int i = 0; i < SIDE; i++) {
      for (int j = 0; j < SIDE; j++) {
        double value = sample[i * SIDE + j] - mean[i * SIDE + j];
        for (int b = 0; b < RANK; b++) {
          half[i * RANK + b] += value * right[j * RANK + b];
        }
      }
    }
    double[] core = new double[RANK * RANK];
    for (int i = 0; i < SIDE; i++) {
      for (int a = 0; a < RANK; a++) {
        for (int b = 0; b < RANK; b++) {
          core[a * RANK + b] += left[i * RANK + a] * half[i * RANK + b];
        }
      }
    }
    return core;
  }

  public static void main(String[] arguments) {
    run();
  }
}
