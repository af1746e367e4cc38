package dev.modewise.spark;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.View;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.tensor.Tensor;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;

/** Samples on a cluster, read once and kept on the executors. */
final class ClusterSource implements Source, AutoCloseable {
  private final Workspace driver;
  private final TaskMachine machine;
  private final JavaRDD<Batch> batches;
  private final long[] sampleShape;
  private final List<Broadcast<double[]>> means = new ArrayList<>();

  /** Each partition's first sample, and then the number of all. */
  private final long[] starts;

  /**
   * Counts the samples of batches that Spark has persisted. NaN is refused unless it marks gaps.
   */
  ClusterSource(
      Workspace driver,
      TaskMachine machine,
      JavaRDD<Batch> batches,
      long[] sampleShape,
      boolean hasGaps) {
    this.driver = driver;
    this.machine = machine;
    this.batches = batches;
    this.sampleShape = sampleShape;
    List<Long> counts =
        batches
            .mapPartitionsWithIndex(
                (index, partition) ->
                    List.of(count(index, partition, sampleShape, hasGaps)).iterator(),
                false)
            .collect();
    starts = new long[counts.size() + 1];
    for (int i = 0; i < counts.size(); i++) {
      starts[i + 1] = starts[i] + counts.get(i);
    }
    Checks.require(starts[counts.size()] > 0, "There are no samples; check the input.");
  }

  private static long count(
      int partition, Iterator<Batch> batches, long[] sampleShape, boolean hasGaps) {
    long size = Shapes.size(sampleShape);
    long count = 0;
    while (batches.hasNext()) {
      double[] values = batches.next().values;
      for (int i = 0; i < values.length; i++) {
        if (Double.isInfinite(values[i]) || (!hasGaps && Double.isNaN(values[i]))) {
          throw new InvalidInputException(
              "Sample "
                  + (count + i / size)
                  + " of partition "
                  + partition
                  + " holds "
                  + values[i]
                  + " at index "
                  + Arrays.toString(Shapes.indexOf(i % size, sampleShape))
                  + "; replace the value, or drop the sample. For NaN as a gap, use withMissingImputed.");
        }
      }
      count += values.length / size;
    }
    return count;
  }

  @Override
  public long[] shape() {
    return Shapes.prepend(starts[starts.length - 1], sampleShape);
  }

  @Override
  public <T> T onSamples(BitSet chosen, Function<Source, T> work) {
    Placing placing = new Placing(shape(), starts, View.PLAIN);
    JavaRDD<Batch> fewer =
        batches.mapPartitions(
            partition ->
                placing.of(partition).flatMap(part -> part.among(chosen).stream()).iterator());
    // Any gaps were allowed, or refused, when all the samples were counted.
    try (ClusterSource source = new ClusterSource(driver, machine, fewer, sampleShape, true)) {
      return work.apply(source);
    }
  }

  @Override
  public <T extends Serializable> T summarize(View view, Summary<T> summary) {
    Placing placing = new Placing(shape(), starts, view);
    return batches
        .<T>mapPartitions(
            partition ->
                placing
                    .of(partition)
                    .map(part -> summary.of(part.samples(), part.first()))
                    .reduce(summary::merge)
                    .stream()
                    .iterator())
        .collect()
        .stream()
        .reduce(summary::merge)
        .orElseThrow();
  }

  private record Surveying(boolean centred) implements Summary<Survey> {
    @Override
    public Survey of(Tensor samples, long firstSample) {
      return Survey.of(samples, centred, 1);
    }

    @Override
    public Survey merge(Survey earlier, Survey later) {
      return earlier.merge(later);
    }
  }

  @Override
  public Survey survey(View view, boolean centred) {
    return summarize(view, new Surveying(centred));
  }

  @Override
  public Data open(View view, Survey survey) {
    Broadcast<double[]> mean =
        survey.mean() == null
            ? null
            : JavaSparkContext.fromSparkContext(batches.context()).broadcast(survey.mean());
    Optional.ofNullable(mean).ifPresent(means::add);
    return new ClusterData(
        driver,
        batches,
        false,
        new Placing(shape(), starts, view),
        mean,
        survey.scale(machine.precision()),
        machine);
  }

  @Override
  public void close() {
    Interrupts.cleanUp(() -> means.forEach(Broadcast::destroy));
  }
}
