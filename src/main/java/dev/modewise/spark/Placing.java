package dev.modewise.spark;

import dev.modewise.internal.storage.ChosenSamples;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.View;
import dev.modewise.tensor.Tensor;
import java.io.Serializable;
import java.util.BitSet;
import java.util.Iterator;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.spark.TaskContext;

/**
 * Tells a task where its batches lie in all the data.
 *
 * @param starts each partition's first sample
 */
@SuppressWarnings("ArrayRecordComponent")
record Placing(long[] shape, long[] starts, View view) implements Serializable {
  /** A batch as the view has it, with the number of its first sample. */
  record Part(Tensor samples, long first) {
    /** Returns those of its samples that are chosen from all the data, if there are any. */
    Optional<Batch> among(BitSet chosen) {
      BitSet own = chosen.get((int) first, (int) (first + samples.size(0)));
      return own.isEmpty()
          ? Optional.empty()
          : Optional.of(new Batch(ChosenSamples.of(samples, own).toArray()));
    }
  }

  /** Returns the placing of a pass's output. */
  Placing ofOutput(long[] outputShape) {
    return new Placing(outputShape, starts, View.PLAIN);
  }

  /** Returns the running task's batches, one by one as they are asked for. */
  Stream<Part> of(Iterator<Batch> batches) {
    long[] sampleShape = Shapes.withoutFirst(shape);
    AtomicLong next = new AtomicLong(starts[TaskContext.getPartitionId()]);
    return StreamSupport.stream(
            Spliterators.spliteratorUnknownSize(batches, Spliterator.ORDERED), false)
        .map(
            batch -> {
              Tensor samples = batch.toTensor(sampleShape);
              long first = next.getAndAdd(samples.size(0));
              return new Part(view.of(samples, null, first * Shapes.size(sampleShape)), first);
            });
  }
}
