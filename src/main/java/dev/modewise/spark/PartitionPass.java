package dev.modewise.spark;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.Tensor;
import java.io.Serializable;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.stream.Collectors;
import java.util.stream.StreamSupport;
import org.apache.spark.TaskContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/**
 * A pass as it travels to the executors, with the matrices that it needs.
 *
 * @param shape of all the data
 * @param mean what to subtract from each sample, if anything
 */
@SuppressWarnings("ArrayRecordComponent")
record PartitionPass(
    Pass pass,
    Map<Integer, double[]> matrices,
    long[] shape,
    @Nullable Broadcast<double[]> mean,
    double scale,
    TaskMachine machine)
    implements Serializable {
  /** Returns the partition's sums; none if it is empty. */
  Iterator<double[]> sum(Iterator<Batch> batches) {
    if (!batches.hasNext()) {
      return Collections.emptyIterator();
    }
    try (Workspace workspace = machine.open()) {
      Operands operands = upload(workspace);
      DeviceArray total = workspace.zeros(pass.sumsLength());
      DeviceArray sums = workspace.take(pass.sumsLength());
      batches.forEachRemaining(
          batch -> {
            try (LocalData data = open(workspace, batch)) {
              data.sum(pass, operands, sums);
            }
            workspace.kernels().combine(1, total, 1, sums, total);
          });
      return List.of(workspace.collect(total)).iterator();
    }
  }

  /** Returns the pass's output, batch by batch as it is asked for. */
  Iterator<Batch> map(Iterator<Batch> batches) {
    Workspace workspace = machine.open();
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> workspace.close());
    Operands operands = upload(workspace);
    return StreamSupport.stream(
            Spliterators.spliteratorUnknownSize(batches, Spliterator.ORDERED), false)
        .map(
            batch -> {
              try (LocalData data = open(workspace, batch);
                  LocalData output = data.map(pass, operands)) {
                return new Batch(
                    Products.collect(workspace, output.shape(), 1, output::copyTo).toArray());
              }
            })
        .iterator();
  }

  private Operands upload(Workspace workspace) {
    return new Operands(
        matrices.entrySet().stream()
            .collect(
                Collectors.toMap(Map.Entry::getKey, entry -> workspace.upload(entry.getValue()))));
  }

  private LocalData open(Workspace workspace, Batch batch) {
    Tensor samples = batch.toTensor(Shapes.withoutFirst(shape));
    return LocalData.streamed(
        workspace,
        new HostValues(Tensors.storage(samples), mean == null ? null : mean.value(), scale),
        samples.shape());
  }
}
