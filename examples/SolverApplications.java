import dev.modewise.decomposition.RankOne;
import dev.modewise.decomposition.SparsePca;
import dev.modewise.graph.Bisection;
import dev.modewise.graph.Communities;
import dev.modewise.graph.Graph;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;

/** The four applications of the general solver, each on a small planted problem. */
public final class SolverApplications {
  private SolverApplications() {}

  public static void main(String[] arguments) {
    Random random = new Random(0);

    // Two groups of 30 nodes, linked far more within than between.
    int[] pairs =
        IntStream.range(0, 60 * 60)
            .filter(pair -> random.nextDouble() < (pair / 60 / 30 == pair % 60 / 30 ? 0.2 : 0.01))
            .toArray();
    Graph graph =
        Graph.of(
            60,
            Arrays.stream(pairs).map(pair -> pair / 60).toArray(),
            Arrays.stream(pairs).map(pair -> pair % 60).toArray(),
            Arrays.stream(pairs).mapToDouble(pair -> 1).toArray());
    System.out.println("communities: " + Arrays.toString(Communities.of(2).detect(graph).labels()));
    System.out.println(
        "bisection: "
            + graph.cut(Bisection.defaults().solve(graph).labels())
            + " of "
            + graph.edgeCount()
            + " edges cut");

    // Of eight variables, the first three move together.
    double[][] samples = new double[200][8];
    for (double[] sample : samples) {
      double shared = random.nextGaussian();
      Arrays.setAll(sample, i -> (i < 3 ? shared : 0) + 0.3 * random.nextGaussian());
    }
    System.out.println(
        "sparse PCA: "
            + Arrays.toString(
                SparsePca.of(1, 0.1).fit(Tensor.ofNested(samples)).loadings().toArray()));

    // A tensor that is never stored. Its weight is the product of its vectors' norms, 20^1.5.
    RankOne.Result best =
        RankOne.ofBatchSize(4000)
            .fit(
                new long[] {40, 40, 40},
                index ->
                    Arrays.stream(index)
                        .mapToDouble(i -> Math.sin(Math.PI * i / 20))
                        .reduce(1, (a, b) -> a * b));
    System.out.printf("rank 1: weight %.1f, truly %.1f%n", best.weight(), Math.pow(20, 1.5));
  }
}
