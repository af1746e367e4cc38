package dev.modewise.graph;

import static dev.modewise.Fixtures.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Outside;
import dev.modewise.io.GraphFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GraphTest {
  private static Graph shared(String name) throws IOException {
    return GraphFiles.read(Outside.data("graphs/" + name));
  }

  @Property(seed = "7", tries = 25)
  void bisectsSmallGraphsOfAnySignOptimally(
      @ForAll @IntRange(min = 1, max = 11) int nodes, @ForAll @IntRange(max = 1000) int seed) {
    Random random = new Random(seed);
    int[] pairs =
        IntStream.range(0, nodes * nodes)
            .filter(pair -> pair / nodes < pair % nodes && random.nextInt(3) > 0)
            .toArray();
    Graph graph =
        Graph.of(
            nodes,
            Arrays.stream(pairs).map(pair -> pair / nodes).toArray(),
            Arrays.stream(pairs).map(pair -> pair % nodes).toArray(),
            random.doubles(pairs.length, -1, 2).toArray());
    double best =
        IntStream.range(0, 1 << nodes)
            .filter(set -> Integer.bitCount(set) == nodes / 2)
            .mapToDouble(
                set ->
                    graph.cut(IntStream.range(0, nodes).map(node -> (set >> node) & 1).toArray()))
            .max()
            .orElseThrow();
    // The search ends by its own patience long before this limit.
    Partition partition =
        Bisection.defaults().withSeed(seed).withRefinementSeconds(600).solve(graph);
    assertThat(graph.cut(partition.labels())).isCloseTo(best, within(1e-9));
    partition
        .stages()
        .forEach(
            stage ->
                assertThat(Arrays.stream(partition.labelsAfter(stage)).sum())
                    .isBetween(nodes / 2, (nodes + 1) / 2));
  }

  @ParameterizedTest
  @CsvSource({
    "g05_60.0,525.65,536",
    "g05_80.0,911.35,929",
    "g05_100.0,1405.1,1429",
    "pw01_100.0,1973.4,2019",
    "pw09_100.0,13431.6,13585"
  })
  @Tag("slow")
  void reachesThePapersMeanAndThenTheBestKnownCut(String name, double paper, double best)
      throws IOException {
    Graph graph = shared(name);
    assertThat(
            IntStream.range(0, 20)
                .mapToDouble(
                    seed ->
                        graph.cut(
                            Bisection.defaults()
                                .withSeed(seed)
                                .withRefinementSeconds(0)
                                .solve(graph)
                                .labels()))
                .average()
                .orElseThrow())
        .isGreaterThanOrEqualTo(paper);
    assertThat(
            graph.cut(
                Bisection.defaults()
                    .withRefinementSeconds(600)
                    .withThreads(2)
                    .solve(graph)
                    .labels()))
        .isEqualTo(best);
  }

  @ParameterizedTest
  @CsvSource({"polblogs,2,4.75", "caltech,8,20.5", "simmons,4,17.5"})
  @Tag("slow")
  void findsKnownCommunities(String name, int count, double percent) throws IOException {
    List<String> classes = Files.readAllLines(Outside.data("graphs/" + name + ".labels"));
    Graph graph = shared(name + ".edges").withNodesBelow(classes.size());
    assertThat(
            KnownClasses.percentWrong(graph, Communities.of(count).detect(graph).labels(), classes))
        .isLessThanOrEqualTo(percent);
  }

  @Test
  void separateCliquesAndIsolatedNodes() {
    int[] clique = {0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2};
    int[] pairs =
        IntStream.range(0, 144).filter(pair -> clique[pair / 12] == clique[pair % 12]).toArray();
    Graph graph =
        Graph.of(
            14,
            Arrays.stream(pairs).map(pair -> pair / 12).toArray(),
            Arrays.stream(pairs).map(pair -> pair % 12).toArray(),
            Arrays.stream(pairs).mapToDouble(pair -> 1).toArray());
    assertThat(graph.edgeCount()).isEqualTo(10 + 6 + 3);
    assertThat(Communities.of(3).detect(graph).labels()).containsExactly(Arrays.copyOf(clique, 14));
    assertThat(Communities.of(3).withRefinement(false).detect(graph).stages())
        .containsExactly("spectral", "admm");
    assertRefused(() -> Communities.of(13).detect(graph), "12 nodes");
    assertRefused(
        () -> Graph.of(List.of("a", "a"), new int[0], new int[0], new double[0]), "one name");
  }

  /** About 95.9% of the edges can be cut. */
  @Test
  @Tag("slow")
  void cutsMostOfAVerySparseGraph() {
    Random random = new Random(0);
    int nodes = 10_000;
    Graph graph =
        Graph.of(
            nodes,
            random.ints(nodes, 0, nodes).toArray(),
            random.ints(nodes, 0, nodes).toArray(),
            DoubleStream.generate(() -> 1).limit(nodes).toArray());
    double cut = graph.cut(Bisection.defaults().withRefinementSeconds(10).solve(graph).labels());
    System.out.println("Very sparse graph: " + cut + " of " + nodes + " edges cut");
    assertThat(cut).isGreaterThan(0.95 * nodes);
  }
}
