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
import dev.modewise.internal.storage.Tensors;
import java.io.Serializable;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.broadcast.Broadcast;
import org.jspecify.annotations.Nullable;

/**
 * A pass as it travels to the executors, with the arrays that it needs.
 *
 * @param dataName tells this data from other data that an executor's GPU may hold
 * @param mean what to subtract from each sample, if anything
 */
record PartitionPass(
    Pass pass,
    Map<Integer, double[]> arrays,
    String dataName,
    Placing placing,
    @Nullable Broadcast<double[]> mean,
    double scale,
    TaskMachine machine)
    implements Serializable {
  /**
   * What consecutive samples give: their sums, and their rows of the operand that the pass writes,
   * if it does.
   */
  @SuppressWarnings("ArrayRecordComponent")
  record Sums(double[] totals, List<double[]> rows) implements Serializable {
    Sums plus(Sums later) {
      return new Sums(
          Vectors.plus(totals, 1, later.totals),
          Stream.concat(rows.stream(), later.rows.stream()).toList());
    }
  }

  private interface Work<T> {
    T on(Workspace workspace, LocalData batch, Operands operands);
  }

  /** Returns the partition's sums; none if it is empty. */
  Iterator<Sums> sum(Iterator<Batch> batches) {
    return results(
            batches,
            (workspace, batch, operands) -> {
              DeviceArray sums = workspace.take(pass.sumsLength());
              batch.sum(pass, operands, sums);
              return new Sums(
                  workspace.collect(sums),
                  pass.writtenBySample().stream()
                      .mapToObj(key -> workspace.kernels().download(operands.get(key)))
                      .toList());
            })
        .reduce(Sums::plus)
        .stream()
        .iterator();
  }

  /** Returns the pass's output, batch by batch as it is asked for. */
  Iterator<Batch> map(Iterator<Batch> batches) {
    return results(
            batches,
            (workspace, batch, operands) -> {
              try (LocalData output = batch.map(pass, operands)) {
                return new Batch(
                    Products.collect(workspace, output.shape(), 1, output::copyTo).toArray());
              }
            })
        .iterator();
  }

  private <T> Stream<T> results(Iterator<Batch> batches, Work<T> work) {
    Execution execution = machine.execution();
    return placing
        .of(batches)
        .map(
            part -> {
              long[] shape = part.samples().shape();
              HostValues values =
                  new HostValues(
                      Tensors.storage(part.samples()), mean == null ? null : mean.value(), scale);
              if (execution.backend() == BackendChoice.CUDA) {
                return ExecutorDevice.of(execution)
                    .withBatch(
                        new ExecutorDevice.Key(dataName, part.first()),
                        values,
                        shape,
                        (workspace, data) -> run(work, part, workspace, data));
              }
              // The CPU's buffers are pooled for the whole process, so opening it costs next to
              // nothing.
              try (Workspace workspace = new Workspace(execution, 0);
                  LocalData data = LocalData.streamed(workspace, values, shape)) {
                return run(work, part, workspace, data);
              }
            });
  }

  private <T> T run(Work<T> work, Placing.Part part, Workspace workspace, LocalData batch) {
    Map<Integer, DeviceArray> uploaded = new HashMap<>();
    arrays.forEach(
        (key, array) -> {
          long width = array.length / placing.shape()[0];
          uploaded.put(
              key,
              workspace.upload(
                  pass.bySample().contains(key)
                      ? Arrays.copyOfRange(
                          array,
                          (int) (part.first() * width),
                          (int) ((part.first() + part.samples().size(0)) * width))
                      : array));
        });
    T result = work.on(workspace, batch, new Operands(uploaded));
    uploaded.values().forEach(workspace::give);
    return result;
  }
}
