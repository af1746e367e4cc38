package dev.modewise.cli;

import dev.modewise.ProgressListener;
import dev.modewise.graph.Bisection;
import dev.modewise.graph.Graph;
import dev.modewise.graph.Partition;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command
final class BisectCommand extends GraphCommand {
  @Option(
      names = "--seconds",
      order = 2,
      paramLabel = "S",
      description = "The most time for the tabu refinement (default: 1).")
  double seconds = 1;

  @Option(
      names = "--iterations",
      order = 3,
      paramLabel = "N",
      description = "ADMM iterations (default: 30).")
  @Nullable Integer iterations;

  @Option(
      names = "--linearized",
      order = 4,
      description = "Use the paper's Algorithm 2 in place of its Algorithm 1.")
  boolean linearized;

  @Option(
      names = "--random-start",
      order = 5,
      description = "Start the paper's relaxation at random, not from the one on circles.")
  boolean randomStart;

  @Override
  Partition solve(Graph graph, ProgressListener listener) {
    Bisection bisection =
        Bisection.defaults()
            .withSeed(seed)
            .withListener(listener)
            .withThreads(threads)
            .withRefinementSeconds(unrefined ? 0 : seconds);
    bisection = iterations == null ? bisection : bisection.withIterations(iterations);
    bisection = randomStart ? bisection.withRandomStart() : bisection;
    return (linearized ? bisection.withLinearizedSteps() : bisection).solve(graph);
  }

  @Override
  void describe(Graph graph, Partition partition, Summary summary) {
    summary.put("cut", graph.cut(partition.labels()));
    summary.put("cut_after_admm", graph.cut(partition.labelsAfter("admm")));
  }
}
