import dev.modewise.decomposition.ModeProduct;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.graph.Bisection;
import dev.modewise.graph.Communities;
import dev.modewise.graph.Graph;
import dev.modewise.graph.Partition;
import dev.modewise.io.GraphFiles;
import dev.modewise.optim.Manifold;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Every table of Zhang, Ma and Zhang, "Primal-Dual Optimization Algorithms over Riemannian
 * Manifolds: an Iteration Complexity Analysis", beside its published figures. The rival methods are
 * not run again.
 *
 * <p>Argument: a folder with the five Biq Mac graphs, and .edges and .labels files of polblogs,
 * caltech and simmons.
 */
public final class PaperTables {
  private static final int GRAPH_SEEDS = 20;
  private static final int TENSOR_SEEDS = 10;

  /** Published figures. The paper's cuts count each edge twice, and are halved here. */
  private record Cut(
      String name,
      int nodes,
      int edges,
      double admm,
      double sdpYe,
      double sdpFrieze,
      double exact,
      double linearized) {}

  private record Network(String name, int classes, double admm, double score, double occam) {}

  private PaperTables() {}

  public static void main(String[] arguments) throws IOException {
    if (arguments.length != 1) {
      System.err.println("Give the folder of the paper's graphs, which docs/graphs.md describes.");
      System.exit(2);
    }
    Path folder = Path.of(arguments[0]);
    bisection(
        folder,
        new Cut("g05_60.0", 60, 885, 525.65, 516.6, 522.7, 724.2, 719.7),
        new Cut("g05_80.0", 80, 1580, 911.35, 889.25, 902.95, 1335, 1340.7),
        new Cut("g05_100.0", 100, 2475, 1405.1, 1387.85, 1399.9, 2136.1, 2135.5),
        new Cut("pw01_100.0", 100, 495, 1973.4, 1944.85, 1972.15, 1558.8, 1563.7),
        new Cut("pw09_100.0", 100, 4455, 13431.6, 13304.5, 13382.05, 22262.8, 22371.3));
    System.out.println("\nTable 4, sparse MPCA: error, |U'U - I|, core density, factor density");
    sparseMpca(30, 5, "4.3e-03  2.7e-07  0.536  0.167");
    sparseMpca(42, 7, "8.0e-02  1.2e-14  0.539  0.167");
    communities(
        folder,
        new Network("polblogs", 2, 5.07, 4.75, 4.91),
        new Network("caltech", 8, 23.68, 28.66, 34.21),
        new Network("simmons", 4, 20.61, 22.54, 23.92));
  }

  private static void bisection(Path folder, Cut... published) throws IOException {
    System.out.println(
        "Tables 1 to 3, maximum bisection: means of 20 seeds, published figures in brackets");
    Bisection admm = Bisection.defaults().withRefinementSeconds(0);
    for (Cut row : published) {
      Graph graph = GraphFiles.read(folder.resolve(row.name()));
      ToDoubleFunction<Bisection> cut =
          method -> mean(seed -> graph.cut(method.withSeed(seed).solve(graph).labels()));
      ToDoubleFunction<Bisection> objective =
          method ->
              mean(
                  seed ->
                      method
                          .withRandomStart()
                          .withSeed(seed)
                          .solve(graph)
                          .relaxation()
                          .objective());
      System.out.printf(
          "%-10s %d (%d) nodes, %d (%d) edges%n",
          row.name(), graph.nodeCount(), row.nodes(), graph.edgeCount(), row.edges());
      System.out.printf(
          "  cut: ADMM %.2f (%.2f), from a random start %.2f, refined %.0f; SDP (%.2f, %.2f)%n",
          cut.applyAsDouble(admm),
          row.admm(),
          cut.applyAsDouble(admm.withRandomStart()),
          graph.cut(Bisection.defaults().solve(graph).labels()),
          row.sdpYe(),
          row.sdpFrieze());
      System.out.printf(
          "  <W,UU'>: Algorithm 1 %.1f (%.1f), Algorithm 2 %.1f (%.1f)%n",
          objective.applyAsDouble(admm),
          row.exact(),
          objective.applyAsDouble(admm.withLinearizedSteps()),
          row.linearized());
    }
  }

  private static double mean(IntToDoubleFunction ofSeed) {
    return IntStream.range(0, GRAPH_SEEDS).mapToDouble(ofSeed).average().orElseThrow();
  }

  private static void sparseMpca(int size, int rank, String published) {
    double[][] means = new double[2][4];
    for (int seed = 0; seed < TENSOR_SEEDS; seed++) {
      Random random = new Random(seed);
      Tensor clean =
          Tensor.of(
              random
                  .doubles(100L * rank * rank * rank, -1, 1)
                  .map(value -> random.nextDouble() < 0.3 ? value : 0)
                  .toArray(),
              100,
              rank,
              rank,
              rank);
      for (int axis = 1; axis <= 3; axis++) {
        clean = ModeProduct.of(clean, sparseFactor(size, rank, random), axis);
      }
      SplittableRandom noise = new SplittableRandom(seed);
      Tensor noisy =
          Tensor.of(
              Arrays.stream(clean.toArray())
                  .map(value -> value + 1e-3 * noise.nextGaussian())
                  .toArray(),
              clean.shape());
      addFigures(SparseMpca.ofRanks(rank).withPaperPreset().fit(noisy), clean, means[0]);
      addFigures(SparseMpca.ofRanks(rank).withCentering(false).fit(noisy), clean, means[1]);
    }
    System.out.printf("%d^3, rank %d%n  published       %s%n", size, rank, published);
    for (int i = 0; i < 2; i++) {
      System.out.printf(
          "  %-15s %.1e  %.1e  %.3f  %.3f%n",
          i == 0 ? "its iteration" : "our default",
          means[i][0],
          means[i][1],
          means[i][2],
          means[i][3]);
    }
  }

  /** Column j lives on the rows that are j modulo 6. */
  private static Tensor sparseFactor(int size, int rank, Random random) {
    double[] factor = new double[size * rank];
    for (int group = 0; group < Math.min(6, rank); group++) {
      int columns = (rank - group + 5) / 6;
      double[] block =
          Manifold.stiefel(size / 6, columns)
              .project(
                  DoubleStream.generate(random::nextGaussian)
                      .limit((long) size / 6 * columns)
                      .toArray());
      for (int i = 0; i < block.length; i++) {
        factor[(i / columns * 6 + group) * rank + i % columns * 6 + group] = block[i];
      }
    }
    return Tensor.of(factor, size, rank);
  }

  /** As in the paper, the published iteration's factor entries under 0.001 count as zero. */
  private static void addFigures(SparseMpcaModel model, Tensor clean, double[] means) {
    Tensor fitted = model.core();
    for (int mode = 0; mode < 3; mode++) {
      Tensor factor = model.factors().get(mode);
      double[] kept =
          Arrays.stream(factor.toArray())
              .map(value -> model.shrinksCores() && Math.abs(value) < 1e-3 ? 0 : value)
              .toArray();
      Tensor sparse = Tensor.of(kept, factor.shape());
      fitted = ModeProduct.of(fitted, sparse, mode + 1);
      double[] gram = ModeProduct.of(sparse, sparse.moveAxis(0, 1), 0).toArray();
      long diagonal = factor.size(1) + 1;
      means[1] +=
          Math.sqrt(
                  IntStream.range(0, gram.length)
                      .mapToDouble(i -> Math.pow(gram[i] - (i % diagonal == 0 ? 1 : 0), 2))
                      .sum())
              / 3
              / TENSOR_SEEDS;
      means[3] +=
          Arrays.stream(kept).filter(value -> value != 0).count()
              / 3.0
              / kept.length
              / TENSOR_SEEDS;
    }
    for (int sample = 0; sample < 100; sample++) {
      double[] truth = clean.slice(sample, sample + 1).toArray();
      double[] found = fitted.slice(sample, sample + 1).toArray();
      means[0] +=
          IntStream.range(0, truth.length).mapToDouble(i -> Math.pow(truth[i] - found[i], 2)).sum()
              / Arrays.stream(truth).map(value -> value * value).sum()
              / 100
              / TENSOR_SEEDS;
    }
    means[2] += model.coreDensity() / TENSOR_SEEDS;
  }

  private static void communities(Path folder, Network... published) throws IOException {
    System.out.println("\nTable 5, communities: per cent of nodes wrong, means of 20 seeds");
    for (Network row : published) {
      List<String> classes = Files.readAllLines(folder.resolve(row.name() + ".labels"));
      Graph graph =
          GraphFiles.read(folder.resolve(row.name() + ".edges")).withNodesBelow(classes.size());
      List<Partition> runs =
          IntStream.range(0, GRAPH_SEEDS)
              .mapToObj(seed -> Communities.of(row.classes()).withSeed(seed).detect(graph))
              .toList();
      System.out.printf("%-9s", row.name());
      for (String stage : runs.get(0).stages()) {
        System.out.printf(
            " %s %.2f,",
            stage, mean(seed -> percentWrong(graph, runs.get(seed).labelsAfter(stage), classes)));
      }
      System.out.printf(
          " published: ADMM %.2f, SCORE %.2f, OCCAM %.2f%n", row.admm(), row.score(), row.occam());
    }
  }

  private static double percentWrong(Graph graph, int[] labels, List<String> classOfId) {
    List<String> classes = classOfId.stream().distinct().toList();
    int[][] agreement = new int[classes.size()][classes.size()];
    for (int node = 0; node < labels.length; node++) {
      agreement[labels[node]][
          classes.indexOf(classOfId.get(Integer.parseInt(graph.names().get(node))))]++;
    }
    return 100 - 100.0 * bestMatching(agreement, 0, 0) / labels.length;
  }

  /** Tries every way to give the labels from this one on a class that is not taken. */
  private static int bestMatching(int[][] agreement, int label, int taken) {
    return IntStream.range(0, agreement.length)
        .filter(c -> (taken & (1 << c)) == 0)
        .map(c -> agreement[label][c] + bestMatching(agreement, label + 1, taken | (1 << c)))
        .max()
        .orElse(0);
  }
}
