package dev.modewise.bench;

import dev.modewise.Execution;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.ModeProduct;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Function;

/** One row of the speed table. */
record CountedSweeps(
    String title,
    String work,
    Tensor data,
    int rank,
    int sweeps,
    Function<Execution, Estimator<?, ?>> estimator) {
  static final Path FASHION =
      Path.of("/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz");

  static List<CountedSweeps> all() throws IOException {
    Tensor planted = Planted.of(42, 7, 100, 1e-3, 0).noisy();
    List<CountedSweeps> all = new ArrayList<>();
    all.add(
        new CountedSweeps(
            "100 paper iterations, 100 x 42^3, rank 7",
            "paper",
            planted,
            7,
            100,
            on -> SparseMpca.ofRanks(7).withPaperPreset().withExecution(on)));
    if (Files.exists(FASHION)) {
      all.add(
          new CountedSweeps(
              "MPCA (10,10), 5 sweeps, Fashion-MNIST 60,000",
              "mpca",
              TensorFiles.read(FASHION),
              10,
              5,
              on -> fiveSweeps(Mpca.ofRanks(10), on)));
    }
    all.add(
        new CountedSweeps(
            "MPCA rank 7, 5 sweeps, 100 x 42^3",
            "mpca",
            planted,
            7,
            5,
            on -> fiveSweeps(Mpca.ofRanks(7), on)));
    all.add(
        new CountedSweeps(
            "Tucker rank 20, 5 sweeps, 300^3",
            "tucker",
            cube(),
            20,
            5,
            on -> fiveSweeps(Tucker.ofRanks(20), on)));

    return all;
  }

  private static Estimator<?, ?> fiveSweeps(Estimator<?, ?> estimator, Execution on) {
    return estimator.withIterations(5).withStoppingTolerance(0).withExecution(on);
  }

  /** Multilinear rank 20, with noise of a tenth of the signal. */
  private static Tensor cube() {
    Random random = new Random(0);
    Tensor signal = Matrix.gaussian(20, 400, random).toTensor().reshape(20, 20, 20);
    for (int mode = 0; mode < 3; mode++) {
      signal =
          ModeProduct.of(signal, Lapack.polar(Matrix.gaussian(300, 20, random)).toTensor(), mode);
    }
    double[] values = signal.toArray();
    double noise = 0.1 * Math.sqrt(8000.0 / values.length);
    SplittableRandom fast = new SplittableRandom(0);
    Arrays.setAll(values, i -> values[i] + noise * fast.nextGaussian());
    return Tensor.of(values, 300, 300, 300);
  }

  /** Returns the data as a float32 user would hold it. Bytes stay bytes. */
  Tensor narrowData() {
    if (data.elementType() == ElementType.UINT8) {
      return data;
    }
    double[] values = data.toArray();
    float[] narrow = new float[values.length];
    for (int i = 0; i < values.length; i++) {
      narrow[i] = (float) values[i];
    }
    return Tensor.of(narrow, data.shape());
  }
}
