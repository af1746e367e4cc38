package dev.modewise.spark;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.Tensor;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.spark.TaskContext;
import org.apache.spark.broadcast.Broadcast;
import org.jspecify.annotations.Nullable;

/**
 * A pass as it travels to the executors, with the matrices that it needs.
 *
 * @param dataName tells this data from other data that an executor's GPU may hold
 * @param shape of all the data
 * @param mean what to subtract from each sample, if anything
 */
@SuppressWarnings("ArrayRecordComponent")
record PartitionPass(
    Pass pass,
    Map<Integer, double[]> matrices,
    String dataName,
    long[] shape,
    @Nullable Broadcast<double[]> mean,
    double scale,
    TaskMachine machine)
    implements Serializable {
  private interface Work {
    double[] on(Workspace workspace, LocalData batch, Operands operands);
  }

  /** Returns the partition's sums; none if it is empty. */
  Iterator<double[]> sum(Iterator<Batch> batches) {
    return results(
            batches,
            (workspace, batch, operands) -> {
              DeviceArray sums = workspace.take(pass.sumsLength());
              batch.sum(pass, operands, sums);
              return workspace.collect(sums);
            })
        .reduce((total, sums) -> Vectors.plus(total, 1, sums))
        .stream()
        .iterator();
  }

  /** Returns the pass's output, batch by batch as it is asked for. */
  Iterator<Batch> map(Iterator<Batch> batches) {
    return results(
            batches,
            (workspace, batch, operands) -> {
              try (LocalData output = batch.map(pass, operands)) {
                return Products.collect(workspace, output.shape(), 1, output::copyTo).toArray();
              }
            })
        .map(Batch::new)
        .iterator();
  }

  private Stream<double[]> results(Iterator<Batch> batches, Work work) {
    Execution execution = machine.execution();
    int partition = TaskContext.getPartitionId();
    AtomicInteger count = new AtomicInteger();
    BiFunction<Workspace, LocalData, double[]> withOperands =
        (workspace, batch) -> {
          Map<Integer, DeviceArray> uploaded = new HashMap<>();
          matrices.forEach((axis, matrix) -> uploaded.put(axis, workspace.upload(matrix)));
          double[] result = work.on(workspace, batch, new Operands(uploaded));
          uploaded.values().forEach(workspace::give);
          return result;
        };
    return StreamSupport.stream(
            Spliterators.spliteratorUnknownSize(batches, Spliterator.ORDERED), false)
        .map(
            batch -> {
              Tensor samples = batch.toTensor(Shapes.withoutFirst(shape));
              HostValues values =
                  new HostValues(
                      Tensors.storage(samples), mean == null ? null : mean.value(), scale);
              if (execution.backend() == BackendChoice.CUDA) {
                return ExecutorDevice.of(execution)
                    .withBatch(
                        new ExecutorDevice.Key(dataName, partition, count.getAndIncrement()),
                        values,
                        samples.shape(),
                        withOperands);
              }
              // The CPU's buffers are pooled for the whole process, so opening it costs next to
              // nothing.
              try (Workspace workspace = new Workspace(execution, 0);
                  LocalData data = LocalData.streamed(workspace, values, samples.shape())) {
                return withOperands.apply(workspace, data);
              }
            });
  }
}
