package dev.modewise.decomposition;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.optim.Block;
import dev.modewise.optim.Manifold;
import dev.modewise.optim.Problem;
import dev.modewise.optim.SampledObjective;
import dev.modewise.optim.Solution;
import dev.modewise.optim.Solver;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.random.RandomGenerator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * The best rank-1 approximation of a tensor, from randomly drawn entries: the stochastic {@link
 * Solver} maximises ⟨T, x₀ ⊗ x₁ ⊗ …⟩ over unit vectors. An iteration costs the batch size, whatever
 * the tensor's size, and the start reads one fibre of each mode. Like all such methods it finds a
 * local optimum. Immutable.
 */
public final class RankOne {
  private static final int FINAL_BATCHES = 20;

  private final int batchSize;
  private final int iterations;
  private final long seed;

  /**
   * The approximation weight · x₀ ⊗ x₁ ⊗ ….
   *
   * @param weight estimated from twenty batches
   * @param vectors a unit vector for each mode
   */
  public record Result(double weight, List<Tensor> vectors) {}

  private RankOne(int batchSize, int iterations, long seed) {
    this.batchSize = batchSize;
    this.iterations = iterations;
    this.seed = seed;
  }

  /**
   * Returns an estimator that draws this many entries for each gradient. A mode's size times 100 is
   * a good start.
   */
  public static RankOne ofBatchSize(int entries) {
    return new RankOne(Checks.atLeast("The batch size", entries, 1), 300, 0);
  }

  /** Returns a copy that takes this many iterations. The default is 300. */
  public RankOne withIterations(int count) {
    return new RankOne(batchSize, Checks.atLeast("The iteration count", count, 0), seed);
  }

  /** Returns a copy with this seed for the start and the draws. The default is 0. */
  public RankOne withSeed(long newSeed) {
    return new RankOne(batchSize, iterations, newSeed);
  }

  /** Approximates a stored tensor. */
  public Result fit(Tensor tensor) {
    return fit(tensor.shape(), tensor::get);
  }

  /**
   * Approximates a tensor whose entries are computed on demand. The index array is reused between
   * calls.
   */
  public Result fit(long[] shape, ToDoubleFunction<long[]> entry) {
    Checks.require(
        shape.length >= 2 && Arrays.stream(shape).allMatch(size -> size >= 1 && size < 1 << 30),
        "The shape " + Shapes.format(shape) + " needs two or more modes, each of size 1 to 2^30.");
    Sampled objective = new Sampled(shape.clone(), entry);
    List<Block> blocks =
        objective.start().stream()
            .map(fibre -> Block.on(Manifold.sphere(fibre.length)).startingAt(fibre))
            .toList();
    // With norm 1 and unit vectors, each pair of modes adds at most 1 to the Hessian's norm.
    Solution solution =
        Solver.stochastic(batchSize)
            .withLipschitz(shape.length - 1)
            .withIterations(iterations)
            .withTolerance(0)
            .withSeed(seed)
            .solve(Problem.of(objective, blocks));
    List<Tensor> vectors =
        IntStream.range(0, shape.length)
            .mapToObj(mode -> Tensor.wrap(solution.point(mode), shape[mode]))
            .toList();
    return new Result(
        -solution.objective() * objective.rootMeanSquare * objective.rootCount, vectors);
  }

  private final class Sampled implements SampledObjective {
    private final long[] shape;
    private final ToDoubleFunction<long[]> entry;
    private final int finalBatch =
        (int) Math.min(Integer.MAX_VALUE, (long) FINAL_BATCHES * batchSize);
    private final double rootCount;
    private final double rootMeanSquare;

    Sampled(long[] shape, ToDoubleFunction<long[]> entry) {
      this.shape = shape;
      this.entry = entry;
      rootCount = Arrays.stream(shape).asDoubleStream().map(Math::sqrt).reduce(1, (a, b) -> a * b);
      RandomGenerator random = new SplittableRandom(seed - 1);
      long[] index = new long[shape.length];
      rootMeanSquare =
          DoubleStream.generate(() -> draw(index, random)).limit(finalBatch).reduce(0, Math::hypot)
              / Math.sqrt(finalBatch);
      Checks.require(
          rootMeanSquare > 0,
          "All "
              + finalBatch
              + " entries drawn are zero; raise the batch size if the tensor is sparse.");
    }

    /**
     * Returns the fibres through the largest of a batch of entries, signed to agree with the
     * tensor. At random vectors the gradient all but vanishes, the more so the higher the order.
     */
    List<double[]> start() {
      RandomGenerator random = new SplittableRandom(seed - 3);
      long[] index = new long[shape.length];
      long[] pivot = index.clone();
      double largest = 0;
      for (int i = 0; i < finalBatch; i++) {
        double value = draw(index, random);
        pivot = Math.abs(value) > Math.abs(largest) ? index.clone() : pivot;
        largest = Math.abs(value) > Math.abs(largest) ? value : largest;
      }
      List<double[]> fibres = new ArrayList<>();
      for (int mode = 0; mode < shape.length; mode++) {
        double[] fibre = new double[(int) shape[mode]];
        for (int i = 0; i < fibre.length; i++) {
          System.arraycopy(pivot, 0, index, 0, index.length);
          index[mode] = i;
          fibre[i] =
              read(index) / (mode == 0 ? rootMeanSquare : Math.copySign(rootMeanSquare, largest));
        }
        fibres.add(fibre);
      }
      return fibres;
    }

    private double draw(long[] index, RandomGenerator random) {
      Arrays.setAll(index, mode -> random.nextLong(shape[mode]));
      return read(index);
    }

    private double read(long[] index) {
      Interrupts.check();
      double value = entry.applyAsDouble(index);
      if (!Double.isFinite(value)) {
        throw new InvalidInputException(
            "The tensor holds " + value + " at index " + Arrays.toString(index) + "; replace it.");
      }
      return value;
    }

    @Override
    public double[] sampleGradient(double[][] x, int block, int draws, RandomGenerator random) {
      double[] gradient = new double[x[block].length];
      long[] index = new long[shape.length];
      for (int i = 0; i < draws; i++) {
        double term = -draw(index, random) / rootMeanSquare * rootCount / draws;
        for (int mode = 0; mode < shape.length; mode++) {
          term *= mode == block ? 1 : x[mode][(int) index[mode]];
        }
        gradient[(int) index[block]] += term;
      }
      return gradient;
    }

    @Override
    public double sampleValue(double[][] x, int draws, RandomGenerator random) {
      return Vectors.dot(x[0], sampleGradient(x, 0, draws, random));
    }

    @Override
    public double value(double[][] x) {
      return sampleValue(x, finalBatch, new SplittableRandom(seed - 2));
    }

    @Override
    public double[] gradient(double[][] x, int block) {
      return sampleGradient(x, block, finalBatch, new SplittableRandom(seed - 2));
    }
  }
}
