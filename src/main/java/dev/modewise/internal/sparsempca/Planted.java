package dev.modewise.internal.sparsempca;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Synthetic samples with known sparse factors and cores, as in the experiment of Zhang, Ma and
 * Zhang: three modes, factor density 1/6, core density 0.3, and Gaussian noise.
 */
public record Planted(Tensor noisy, Tensor clean, List<Tensor> factors) {
  public static final double CORE_DENSITY = 0.3;
  public static final int GROUPS = 6;

  /**
   * Rows fall into six groups and each column lives on one, so beyond rank 6 columns share a
   * support.
   */
  public static Planted of(int size, int rank, int samples, double noise, long seed) {
    Random random = new Random(seed);
    List<Matrix> factors = Stream.generate(() -> factor(size, rank, random)).limit(3).toList();
    double[] cores = new double[samples * rank * rank * rank];
    Arrays.setAll(cores, i -> random.nextDouble() < CORE_DENSITY ? 2 * random.nextDouble() - 1 : 0);
    long[] shape = {samples, size, size, size};
    WritableStorage clean =
        Storages.forOutput(ElementType.FLOAT64, Shapes.size(shape), Long.MAX_VALUE);
    try (Workspace workspace =
        new Workspace(Execution.defaults().withBackend(BackendChoice.CPU), 0)) {
      Products.expand(
          workspace,
          Tensor.wrap(cores, samples, rank, rank, rank),
          new int[] {1, 2, 3},
          factors,
          null,
          clean);
    }
    double[] noisy = Tensors.of(clean, shape).toArray();
    SplittableRandom fast = new SplittableRandom(random.nextLong());
    Arrays.setAll(noisy, i -> noisy[i] + noise * fast.nextGaussian());
    return new Planted(
        Tensor.of(noisy, shape),
        Tensors.of(clean, shape),
        factors.stream().map(Matrix::toTensor).toList());
  }

  private static Matrix factor(int size, int rank, Random random) {
    List<Integer> rows = new ArrayList<>(IntStream.range(0, size).boxed().toList());
    Collections.shuffle(rows, random);
    int height = size / GROUPS;
    Matrix factor = new Matrix(size, rank);
    for (int group = 0; group < Math.min(GROUPS, rank); group++) {
      Matrix block =
          Lapack.polar(Matrix.gaussian(height, (int) Shapes.ceilDiv(rank - group, GROUPS), random));
      for (int i = 0; i < height; i++) {
        for (int j = 0; j < block.columns(); j++) {
          factor.set(rows.get(group * height + i), group + GROUPS * j, block.get(i, j));
        }
      }
    }
    return factor;
  }

  /**
   * Returns the paper's error: the mean over samples of the squared distance over the true squared
   * norm.
   */
  public double error(Tensor fitted) {
    return LongStream.range(0, clean.size(0))
        .mapToDouble(
            i -> {
              double[] truth = clean.slice(i, i + 1).toArray();
              return Math.pow(
                  Vectors.distance(truth, fitted.slice(i, i + 1).toArray()) / Vectors.norm(truth),
                  2);
            })
        .average()
        .orElseThrow();
  }
}
