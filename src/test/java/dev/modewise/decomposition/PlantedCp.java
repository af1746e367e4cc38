package dev.modewise.decomposition;

import dev.modewise.Fixtures;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import java.util.function.Predicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Data that was made of known components, in the ways that have misled CP. */
record PlantedCp(Tensor data, List<Matrix> truth) {
  /** Neighbouring seeds give unrelated numbers, and none that a fit's starts draw. */
  static Random random(long seed) {
    return new Random(new SplittableRandom(~seed).split().nextLong());
  }

  static List<Matrix> factors(DoubleSupplier loading, int rank, long... shape) {
    return Arrays.stream(shape)
        .mapToObj(size -> new Matrix((int) size, rank).map(zero -> loading.getAsDouble()))
        .toList();
  }

  static List<Matrix> squaredUniform(Random random, int rank, long... shape) {
    return factors(() -> Math.pow(random.nextDouble(), 2), rank, shape);
  }

  static PlantedCp of(List<Matrix> truth) {
    return new PlantedCp(Fixtures.outerSum(truth, 0), truth);
  }

  /** Adds Gaussian noise whose norm is about this share of the data's. */
  PlantedCp withNoise(double share, Random random) {
    double deviation = share * Vectors.norm(data.toArray()) / Math.sqrt((double) data.size());
    return new PlantedCp(
        Fixtures.map(data, value -> value + deviation * random.nextGaussian()), truth);
  }

  PlantedCp withProportionalNoise(double share, Random random) {
    return new PlantedCp(
        Fixtures.map(data, value -> value * (1 + share * random.nextGaussian())), truth);
  }

  /** Replaces each entry by a Poisson count whose mean is a multiple of it. */
  PlantedCp counted(double multiple, Random random) {
    return new PlantedCp(
        Fixtures.map(
            data,
            value -> {
              int count = -1;
              for (double time = 0; time <= multiple * value; count++) {
                time += random.nextExponential();
              }
              return count;
            }),
        truth);
  }

  PlantedCp withGaps(Predicate<long[]> isMissing) {
    double[] values = data.toArray();
    long[] shape = data.shape();
    Arrays.setAll(
        values, at -> isMissing.test(Shapes.indexOf(at, shape)) ? Double.NaN : values[at]);
    return new PlantedCp(Tensor.wrap(values, shape), truth);
  }

  /** Fluorescence of four substances, with the scatter and all below it cut out. */
  static PlantedCp scatterCut(long seed, double noise) {
    Random random = random(seed);
    Matrix amounts = new Matrix(25, 4).map(zero -> Math.exp(0.5 * random.nextGaussian()));
    Matrix emission = bells(290, 55, new double[] {330, 400, 440, 500}, 18, 28, 32, 34);
    Matrix excitation =
        bells(240, 43, new double[] {275, 310, 345, 390}, 12, 18, 20, 24)
            .plus(0.6, bells(240, 43, new double[] {240, 240, 240, 240}, 15, 15, 15, 15));
    return of(List.of(amounts, emission, excitation))
        .withNoise(noise, random)
        .withGaps(
            index -> {
              long emitted = 290 + 5 * index[1];
              long exciting = 240 + 5 * index[2];
              return emitted <= exciting + 15 || Math.abs(emitted - 2 * exciting) <= 15;
            });
  }

  private static Matrix bells(double first, int count, double[] centres, double... widths) {
    Matrix bells = new Matrix(count, centres.length);
    for (int row = 0; row < count; row++) {
      for (int j = 0; j < centres.length; j++) {
        bells.set(row, j, Math.exp(-0.5 * Math.pow((first + 5 * row - centres[j]) / widths[j], 2)));
      }
    }
    return bells;
  }

  /** Three components, two of which have proportional loadings in one mode. */
  static PlantedCp sharedProfile(Random random, int mode, long... shape) {
    List<Matrix> truth = squaredUniform(random, 3, shape);
    Matrix shared = truth.get(mode);
    IntStream.range(0, shared.rows()).forEach(row -> shared.set(row, 1, 2 * shared.get(row, 0)));
    return of(truth);
  }

  /** Sparse data of order 3, in which each component touches {@code side} indices of each mode. */
  static PlantedCp sparseBlocks(long seed, int rank, int side, long... shape) {
    Random random = random(seed);
    List<Matrix> truth = factors(() -> 0, rank, shape);
    Map<List<Integer>, Double> entries = new LinkedHashMap<>();
    for (int j = 0; j < rank; j++) {
      List<int[]> rows = new ArrayList<>();
      for (Matrix factor : truth) {
        rows.add(random.ints(0, factor.rows()).distinct().limit(side).toArray());
        for (int row : rows.get(rows.size() - 1)) {
          factor.set(row, j, random.nextDouble());
        }
      }
      for (int a : rows.get(0)) {
        for (int b : rows.get(1)) {
          for (int c : rows.get(2)) {
            entries.merge(
                List.of(a, b, c),
                truth.get(0).get(a, j) * truth.get(1).get(b, j) * truth.get(2).get(c, j),
                Double::sum);
          }
        }
      }
    }
    int[][] indices = new int[3][];
    Arrays.setAll(
        indices, mode -> entries.keySet().stream().mapToInt(at -> at.get(mode)).toArray());
    double[] values = entries.values().stream().mapToDouble(value -> value).toArray();
    return new PlantedCp(Tensor.ofCoordinates(indices, values, shape), truth);
  }

  int rank() {
    return truth.get(0).columns();
  }

  /**
   * Returns the products of cosines, with a row for each true component and a column for each
   * fitted one.
   */
  static Matrix congruences(List<Matrix> truth, CpModel model) {
    return IntStream.range(0, truth.size())
        .mapToObj(
            mode ->
                truth
                    .get(mode)
                    .withUnitColumns()
                    .transposeTimes(Matrix.of(model.factors().get(mode))))
        .reduce(Matrix::entrywise)
        .orElseThrow();
  }

  /** Pairs true and fitted components, the closest first, and returns their products of cosines. */
  double[] matches(CpModel model) {
    Matrix products = congruences(truth, model);
    double[] matches = new double[rank()];
    for (int paired = 0; paired < matches.length; paired++) {
      int closest = Vectors.descendingOrder(products.values())[0];
      matches[paired] = products.values()[closest];
      for (int k = 0; k < rank(); k++) {
        products.set(closest / rank(), k, -2);
        products.set(k, closest % rank(), -2);
      }
    }
    return matches;
  }

  double worstMatch(CpModel model) {
    return Arrays.stream(matches(model)).min().orElseThrow();
  }

  /**
   * Keeps two blocks of samples and of mode 1's indices, which only the complete sample 0 links.
   */
  PlantedCp inBlocksLinkedByOneSample() {
    long[] shape = data.shape();
    return withGaps(
        index -> index[0] > 0 && (2 * index[0] < shape[0]) != (2 * index[1] < shape[1]));
  }

  /** Adds Gaussian noise whose deviation differs between samples, by a log-normal factor. */
  PlantedCp withUnevenNoise(double share, Random random) {
    double[] values = data.toArray();
    double deviation = share * Vectors.norm(values) / Math.sqrt(values.length);
    double[] levels =
        DoubleStream.generate(() -> deviation * Math.exp(0.5 * random.nextGaussian()))
            .limit(data.shape()[0])
            .toArray();
    Arrays.setAll(
        values,
        at -> values[at] + levels[at / (values.length / levels.length)] * random.nextGaussian());
    return new PlantedCp(Tensor.wrap(values, data.shape()), truth);
  }
}
