package dev.modewise.optim;

import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Smooth problems on manifolds, with seeded data and starts, whose optima have closed forms. */
final class ManifoldProblems {
  private ManifoldProblems() {}

  static List<KnownProblem> all(long seed) {
    Random random = new Random(seed);
    return List.of(
        eigenspace("Leading eigenvector", Manifold.sphere(60), 60, i -> i, random, 1),
        eigenspace(
            "Lowest eigenvector, condition 1e4",
            Manifold.sphere(40),
            40,
            i -> -Math.pow(1e4, (39 - i) / 39.0),
            random,
            1),
        eigenspace("Eigenspace", Manifold.grassmann(40, 4), 40, i -> i, random, 1, 1, 1, 1),
        eigenspace("Ordered eigenvectors", Manifold.stiefel(30, 4), 30, i -> i, random, 4, 3, 2, 1),
        procrustes("Procrustes on Stiefel", Manifold.stiefel(12, 4), 12, 4, random),
        procrustes("Procrustes on rotations", Manifold.rotations(5), 5, 5, random),
        synchronisation(20, random),
        completion(24, 20, 2, random),
        lowRankApproximation(random),
        karcherMean(6, random),
        gaussianCovariance(6, random));
  }

  private static Block started(Manifold manifold, Random random) {
    Block block = Block.on(manifold);
    return block.startingAt(block.randomPoint(random, true));
  }

  private static Matrix withEigenvalues(double[] values, Random random) {
    Matrix basis = Lapack.polar(Matrix.gaussian(values.length, values.length, random));
    return basis.scaleColumns(values).times(basis.transpose());
  }

  /** On orthonormal columns X, a point is stationary if the gradient G is X Gᵀ X. */
  private static KnownProblem orthonormal(
      String name, Problem problem, int columns, double optimum) {
    ToDoubleFunction<double[][]> remainder =
        x -> {
          double worst = 0;
          for (int block = 0; block < x.length; block++) {
            Matrix point = new Matrix(x[block].length / columns, columns, x[block]);
            Matrix gradient =
                new Matrix(point.rows(), columns, problem.objective.gradient(x, block));
            double left = gradient.plus(-1, point.times(gradient.transposeTimes(point))).norm();
            worst =
                Math.max(
                    worst,
                    left / Math.max(1, gradient.norm()) + point.orthonormalityDefect().norm());
          }
          return worst;
        };
    return new KnownProblem(name, problem, remainder, optimum);
  }

  /** Brockett's function, for eigenvalues that rise with their index and weights that fall. */
  private static KnownProblem eigenspace(
      String name,
      Manifold manifold,
      int size,
      IntToDoubleFunction eigenvalue,
      Random random,
      double... weights) {
    Matrix a = withEigenvalues(IntStream.range(0, size).mapToDouble(eigenvalue).toArray(), random);
    Function<double[][], double[]> pull =
        x -> a.times(new Matrix(size, weights.length, x[0])).scaleColumns(weights).values();
    Objective f =
        Objective.of(
            x -> -Vectors.dot(x[0], pull.apply(x)),
            (x, block) -> Vectors.scaled(-2, pull.apply(x)));
    double optimum =
        -IntStream.range(0, weights.length)
            .mapToDouble(k -> weights[k] * eigenvalue.applyAsDouble(size - 1 - k))
            .sum();
    return orthonormal(name, Problem.of(f, started(manifold, random)), weights.length, optimum);
  }

  private static KnownProblem procrustes(
      String name, Manifold manifold, int rows, int columns, Random random) {
    Matrix a = Matrix.gaussian(3 * rows, rows, random);
    Matrix b = a.times(new Matrix(rows, columns, Block.on(manifold).randomPoint(random, true)));
    Function<double[][], Matrix> misfit = x -> a.times(new Matrix(rows, columns, x[0])).plus(-1, b);
    Objective f =
        Objective.of(
            x -> Math.pow(misfit.apply(x).norm(), 2) / 2,
            (x, block) -> a.transposeTimes(misfit.apply(x)).values());
    return orthonormal(name, Problem.of(f, started(manifold, random)), columns, 0);
  }

  /**
   * Finds rotations from Rᵢ Rⱼᵀ, which is known for neighbours on a ring and half the other pairs.
   */
  static KnownProblem synchronisation(int count, Random random) {
    Manifold rotations = Manifold.rotations(3);
    List<Matrix> truth =
        Stream.generate(() -> new Matrix(3, 3, Block.on(rotations).randomPoint(random, true)))
            .limit(count)
            .toList();
    Matrix[][] known = new Matrix[count][count];
    for (int i = 0; i < count; i++) {
      for (int j = 0; j < i; j++) {
        if (j == i - 1 || random.nextBoolean()) {
          known[i][j] = truth.get(i).times(truth.get(j).transpose());
          known[j][i] = known[i][j].transpose();
        }
      }
    }
    BiFunction<double[][], Integer, List<Matrix>> misfits =
        (x, i) ->
            IntStream.range(0, count)
                .filter(j -> known[i][j] != null)
                .mapToObj(
                    j -> new Matrix(3, 3, x[i]).plus(-1, known[i][j].times(new Matrix(3, 3, x[j]))))
                .toList();
    Objective f =
        Objective.of(
            x ->
                IntStream.range(0, count)
                    .boxed()
                    .flatMap(i -> misfits.apply(x, i).stream())
                    .mapToDouble(misfit -> Math.pow(misfit.norm(), 2) / 4)
                    .sum(),
            (x, i) ->
                misfits.apply(x, i).stream()
                    .reduce(new Matrix(3, 3), (a, b) -> a.plus(1, b))
                    .values());
    return orthonormal(
        "Synchronisation",
        Problem.of(f, Stream.generate(() -> started(rotations, random)).limit(count).toList()),
        3,
        0);
  }

  /** At a fixed rank, X is stationary if the gradient G has Xᵀ G = 0 and G Xᵀ = 0. */
  private static KnownProblem lowRank(
      String name, Matrix target, Matrix mask, int rank, double[] start, double optimum) {
    int rows = target.rows();
    int columns = target.columns();
    Function<double[][], Matrix> misfit =
        x -> new Matrix(rows, columns, x[0]).plus(-1, target).entrywise(mask);
    Objective f =
        Objective.of(
            x -> Math.pow(misfit.apply(x).norm(), 2) / 2, (x, block) -> misfit.apply(x).values());
    Manifold manifold = Manifold.fixedRank(rows, columns, rank);
    return new KnownProblem(
        name,
        Problem.of(f, Block.on(manifold).startingAt(manifold.project(start))),
        x -> {
          Matrix point = new Matrix(rows, columns, x[0]);
          return (point.transposeTimes(misfit.apply(x)).norm()
                  + misfit.apply(x).times(point.transpose()).norm())
              / Math.pow(point.norm(), 2);
        },
        optimum);
  }

  private static KnownProblem completion(int rows, int columns, int rank, Random random) {
    Matrix truth =
        Matrix.gaussian(rows, rank, random).times(Matrix.gaussian(rank, columns, random));
    Matrix mask = new Matrix(rows, columns).map(zero -> random.nextDouble() < 0.6 ? 1 : 0);
    return lowRank("Matrix completion", truth, mask, rank, truth.entrywise(mask).values(), 0);
  }

  /** By Eckart and Young's theorem, the singular values from 1 to 9 are left over. */
  private static KnownProblem lowRankApproximation(Random random) {
    Matrix target =
        withEigenvalues(IntStream.rangeClosed(1, 12).asDoubleStream().toArray(), random);
    return lowRank(
        "Low-rank approximation",
        target,
        target.map(entry -> 1),
        3,
        Matrix.gaussian(12, 12, random).values(),
        285 / 2.0);
  }

  private static Matrix mapped(Matrix symmetric, DoubleUnaryOperator function) {
    Lapack.Eigen eigen = Lapack.eigen(symmetric.symmetricPart(), symmetric.rows());
    return eigen
        .vectors()
        .scaleColumns(Arrays.stream(eigen.values()).map(function).toArray())
        .times(eigen.vectors().transpose());
  }

  private static KnownProblem definite(
      String name, Objective f, int size, Random random, double optimum) {
    return new KnownProblem(
        name,
        Problem.of(f, started(Manifold.positiveDefinite(size), random)),
        x -> new Matrix(size, size, x[0]).times(new Matrix(size, size, f.gradient(x, 0))).norm(),
        optimum);
  }

  /** The matrices are C exp(Sᵢ) C for Sᵢ that sum to zero, so their mean is C². */
  private static KnownProblem karcherMean(int size, Random random) {
    Matrix centre =
        withEigenvalues(
            IntStream.range(0, size).mapToDouble(i -> Math.pow(2, i)).toArray(), random);
    List<Matrix> logs =
        new ArrayList<>(
            Stream.generate(
                    () ->
                        Matrix.gaussian(size, size, random).symmetricPart().map(entry -> entry / 2))
                .limit(4)
                .toList());
    logs.add(logs.stream().reduce(new Matrix(size, size), (a, b) -> a.plus(-1, b)));
    List<Matrix> given =
        logs.stream().map(log -> centre.times(mapped(log, Math::exp)).times(centre)).toList();
    Function<double[][], Matrix> whitener =
        x -> mapped(new Matrix(size, size, x[0]), value -> 1 / Math.sqrt(value));
    Function<Matrix, Stream<Matrix>> seen =
        w -> given.stream().map(a -> mapped(w.times(a).times(w), Math::log));
    Objective f =
        Objective.of(
            x ->
                seen.apply(whitener.apply(x)).mapToDouble(log -> Math.pow(log.norm(), 2) / 2).sum(),
            (x, block) -> {
              Matrix w = whitener.apply(x);
              return w.times(seen.apply(w).reduce(new Matrix(size, size), (a, b) -> a.plus(-1, b)))
                  .times(w)
                  .values();
            });
    return definite(
        "Karcher mean",
        f,
        size,
        random,
        logs.stream().mapToDouble(log -> Math.pow(log.norm(), 2) / 2).sum());
  }

  /** Minus a Gaussian's log-likelihood in its precision X: tr(S X) − log det X. */
  static Objective likelihood(Matrix covariance) {
    int size = covariance.rows();
    return Objective.of(
        x ->
            Vectors.dot(covariance.values(), x[0])
                - Arrays.stream(Lapack.eigen(new Matrix(size, size, x[0]), size).values())
                    .map(Math::log)
                    .sum(),
        (x, block) ->
            covariance.plus(-1, mapped(new Matrix(size, size, x[0]), value -> 1 / value)).values());
  }

  private static KnownProblem gaussianCovariance(int size, Random random) {
    double[] variances = IntStream.range(0, size).mapToDouble(i -> Math.pow(4, i - 2)).toArray();
    return definite(
        "Gaussian precision",
        likelihood(withEigenvalues(variances, random)),
        size,
        random,
        size + Arrays.stream(variances).map(Math::log).sum());
  }
}
