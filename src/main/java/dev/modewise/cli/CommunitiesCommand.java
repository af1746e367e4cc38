package dev.modewise.cli;

import dev.modewise.ProgressListener;
import dev.modewise.graph.Communities;
import dev.modewise.graph.Graph;
import dev.modewise.graph.Partition;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command
final class CommunitiesCommand extends GraphCommand {
  @Option(
      names = "-k",
      order = 2,
      required = true,
      paramLabel = "K",
      description = "The number of communities.")
  int count;

  @Override
  Partition solve(Graph graph, ProgressListener listener) {
    return Communities.of(count)
        .withSeed(seed)
        .withListener(listener)
        .withRefinement(!unrefined)
        .detect(graph);
  }

  @Override
  void describe(Graph graph, Partition partition, Summary summary) {
    summary.put("weight_between", graph.cut(partition.labels()));
  }
}
