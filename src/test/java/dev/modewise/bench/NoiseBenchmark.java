package dev.modewise.bench;

import dev.modewise.Execution;
import dev.modewise.Fixtures;
import dev.modewise.Loss;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/**
 * The robust loss beside least squares: the distance to the true factors, and the CPU time on one
 * thread.
 */
final class NoiseBenchmark {
  private static final int SEEDS = 10;
  private static final Execution ONE_THREAD = Fixtures.CPU.withThreads(1);

  private NoiseBenchmark() {}

  static void run(Path file) throws IOException {
    Stopwatch.print(
        "%nSparse MPCA of 20 samples of 200 x 200, medians of %d seeds%n%-10s %9s %9s %9s %9s %6s",
        SEEDS, "noise", "squares", "robust", "seconds", "seconds", "ratio");
    for (String kind : List.of("gaussian", "tails", "rows", "hot")) {
      double[][] figures = new double[4][SEEDS];
      for (int seed = 0; seed < SEEDS; seed++) {
        // The true factors are stored as one more sample.
        DefaultsBenchmark.python(
            "-c",
            """
            import sys, numpy as np, rough_noise
            x, truth = rough_noise.rough_noise(int(sys.argv[2]), sys.argv[3])
            np.save(sys.argv[1], np.concatenate([x, [np.hstack(truth + [np.zeros((200, 194))])]]))""",
            file.toString(),
            "" + seed,
            kind);
        Tensor stored = TensorFiles.read(file);
        Tensor data = Tensor.wrap(stored.slice(0, 20).toArray(), 20, 200, 200);
        Matrix truth = new Matrix(200, 200, stored.slice(20, 21).toArray());
        for (Loss loss : List.of(Loss.SQUARES, Loss.ROBUST)) {
          long began = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
          Model model = SparseMpca.ofRanks(3).withLoss(loss).withExecution(ONE_THREAD).fit(data);
          int column = loss == Loss.ROBUST ? 1 : 0;
          figures[2 + column][seed] =
              (double) (ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - began)
                  / 1e9;
          figures[column][seed] =
              Fixtures.projectorDistance(
                  List.of(truth.columnRange(0, 3), truth.columnRange(3, 6)), model);
        }
      }
      double[] medians = Arrays.stream(figures).mapToDouble(NoiseBenchmark::median).toArray();
      Stopwatch.print(
          "%-10s %9.3f %9.3f %9.3f %9.3f %5.1fx",
          kind, medians[0], medians[1], medians[2], medians[3], medians[3] / medians[2]);
    }
  }

  private static double median(double[] values) {
    return Arrays.stream(values)
        .sorted()
        .skip((values.length - 1) / 2)
        .limit(2 - values.length % 2)
        .average()
        .orElseThrow();
  }
}
