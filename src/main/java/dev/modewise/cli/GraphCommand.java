package dev.modewise.cli;

import dev.modewise.ProgressListener;
import dev.modewise.graph.Graph;
import dev.modewise.graph.Partition;
import dev.modewise.internal.util.Text;
import dev.modewise.io.GraphFiles;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What the commands that label a graph's nodes share. */
abstract class GraphCommand extends Action {
  @Parameters(
      paramLabel = "GRAPH",
      description = "A rudy (Gset) file, an edge list or a Matrix Market file.")
  Path input;

  @Option(
      names = "--out",
      order = 1,
      paramLabel = "F",
      description = "Where to write a line with each node and its label.")
  @Nullable Path output;

  @Option(names = "--no-refine", order = 10, description = "Stop after ADMM.")
  boolean unrefined;

  @Option(
      names = "--nodes",
      order = 11,
      paramLabel = "N",
      description = "Add the ids below N that no edge names.")
  int nodes;

  @Option(
      names = "--seed",
      order = 12,
      paramLabel = "N",
      description = "The random seed (default: 0).")
  long seed;

  @Option(
      names = "--threads",
      order = 13,
      paramLabel = "N",
      description = "The most CPU threads (default: one for each core).")
  int threads = Runtime.getRuntime().availableProcessors();

  @Mixin TextFlags text = new TextFlags();

  abstract Partition solve(Graph graph, ProgressListener listener);

  abstract void describe(Graph graph, Partition partition, Summary summary);

  @Override
  final Summary run(PrintWriter err) throws IOException {
    if (output != null) {
      checkOutput(output, input);
      checkExtension(output, "txt", "csv", "tsv");
    }
    Graph graph =
        GraphFiles.read(
                input,
                text.options().withNoteListener(note -> err.println("modewise: note: " + note)))
            .withNodesBelow(nodes);
    long began = System.nanoTime();
    Partition partition;
    try (ProgressDisplay display = new ProgressDisplay(err, "potential")) {
      partition = solve(graph, display);
    }
    double seconds = (double) (System.nanoTime() - began) / 1e9;
    Summary summary = new Summary();
    summary.put("nodes", graph.nodeCount());
    summary.put("edges", graph.edgeCount());
    describe(graph, partition, summary);
    summary.put(
        "sizes",
        List.copyOf(
            Arrays.stream(partition.labels())
                .boxed()
                .collect(Collectors.groupingBy(label -> label, TreeMap::new, Collectors.counting()))
                .values()));
    summary.put("iterations", partition.relaxation().history().size());
    summary.put("stop_reason", Text.lower(partition.relaxation().stopReason()));
    summary.put("fit_seconds", seconds);
    if (output != null) {
      GraphFiles.writeLabels(graph, partition.labels(), output);
      summary.put("output", output.toString());
    }
    return summary;
  }
}
