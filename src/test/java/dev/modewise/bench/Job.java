package dev.modewise.bench;

import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A fit with default options, on synthetic data that the NumPy side makes.
 *
 * @param command "tucker" or "mpca"
 * @param type a NumPy type
 * @param decay each mode's singular values fall as 1 / k^decay, for {@code depth} terms
 */
record Job(
    String name,
    String command,
    List<Long> shape,
    List<Integer> ranks,
    String type,
    double decay,
    int depth) {
  private static final List<String> TYPES =
      List.of(
          "float64", "float32", "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64",
          "int64");

  /** NumPy works in float64, and needs room for several copies. */
  private static final double MOST_VALUES = 1.25e8;

  static List<Job> everyday() {
    return List.of(
        job("hyperspectral cube", "tucker", "610,340,103", "40,40,10", 1, 60),
        job("colour image", "tucker", "1200,900,3", "200,200,3", 1, 400),
        job("convolution weights", "tucker", "512,512,3,3", "128,128,3,3", 0.5, 512),
        job("order 6", "tucker", "16,16,16,16,16,16", "4,4,4,4,4,4", 1, 60),
        job("video", "mpca", "300,240,320", "30,30", 1, 60),
        job("brain scans", "mpca", "100,64,64,36", "16,16,10", 1, 30),
        job("EEG trials", "mpca", "400,64,1000", "10,40", 1, 60),
        job("gene expression", "mpca", "200,20000", "10", 1, 60));
  }

  private static Job job(
      String name, String command, String shape, String ranks, double decay, int depth) {
    return new Job(
        name,
        command,
        Stream.of(shape.split(",")).map(Long::valueOf).toList(),
        Stream.of(ranks.split(",")).map(Integer::valueOf).toList(),
        "float64",
        decay,
        depth);
  }

  /**
   * Draws an order of 2 to 6, modes of 2 to 50,000, ranks of 1 to half a mode, and 50 to 500 MB.
   */
  static Job random(SplittableRandom random) {
    int order = random.nextInt(2, 7);
    String type = TYPES.get(random.nextInt(TYPES.size()));
    int width = Integer.parseInt(type.replaceAll("\\D", "")) / 8;
    long[] shape = new long[order];
    double values;
    do {
      Arrays.setAll(shape, axis -> Math.round(logUniform(random, 2, 50_000)));
      values = Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b);
    } while (values * width < 50e6 || values * width > 500e6 || values > MOST_VALUES);
    boolean samples = random.nextBoolean();
    long[] core = shape.clone();
    for (int axis = samples ? 1 : 0; axis < order; axis++) {
      core[axis] = Math.round(logUniform(random, 1, (double) (shape[axis] >> 1)));
    }
    // A rank beyond what the others can fill has no meaning, and plain_fit fails on it.
    for (int axis = samples ? 1 : 0; axis < order; axis++) {
      core[axis] =
          Math.min(core[axis], Math.max(1, Shapes.size(core) / core[axis] / (samples ? 2 : 1)));
    }
    List<Integer> ranks =
        Arrays.stream(core).skip(samples ? 1 : 0).mapToObj(rank -> (int) rank).toList();
    List<Long> sizes = Arrays.stream(shape).boxed().toList();
    String command = samples ? "mpca" : "tucker";
    return new Job(
        command + " " + Shapes.format(shape) + " " + type + " at " + commas(ranks),
        command,
        sizes,
        ranks,
        type,
        random.nextDouble(0.5, 1.5),
        (int) logUniform(random, 20, 200));
  }

  private static double logUniform(SplittableRandom random, double least, double most) {
    return least * Math.pow(most / least, random.nextDouble());
  }

  static String commas(List<?> values) {
    return values.stream().map(String::valueOf).collect(Collectors.joining(","));
  }

  Estimator<?, ?> estimator() {
    int[] given = ranks.stream().mapToInt(Integer::intValue).toArray();
    return command.equals("tucker") ? Tucker.ofRanks(given) : Mpca.ofRanks(given);
  }
}
