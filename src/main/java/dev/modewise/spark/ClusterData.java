package dev.modewise.spark;

import dev.modewise.BackendChoice;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.util.Interrupts;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/**
 * Samples on a cluster. A pass is one Spark job. Everything is a function of the input RDD and the
 * factors, so Spark can compute again whatever a lost executor held.
 */
final class ClusterData implements Data {
  private final Workspace driver;
  private final JavaRDD<Batch> batches;
  private final boolean owner;
  private final Placing placing;
  private final @Nullable Broadcast<double[]> mean;
  private final double scale;
  private final TaskMachine machine;
  private final String name = UUID.randomUUID().toString();

  /** If {@code owner} is true, closing this data also drops the batches from Spark's cache. */
  ClusterData(
      Workspace driver,
      JavaRDD<Batch> batches,
      boolean owner,
      Placing placing,
      @Nullable Broadcast<double[]> mean,
      double scale,
      TaskMachine machine) {
    this.driver = driver;
    this.batches = batches;
    this.owner = owner;
    this.placing = placing;
    this.mean = mean;
    this.scale = scale;
    this.machine = machine;
  }

  @Override
  public long[] shape() {
    return placing.shape().clone();
  }

  @Override
  public Optional<LocalData> local() {
    return Optional.empty();
  }

  /** A job to form a partial product would cost more than it saves. */
  @Override
  public boolean canCache(long length) {
    return false;
  }

  /** Partitions are added in their own order, whichever finishes first. */
  @Override
  public void sum(Pass pass, Operands operands, DeviceArray sums) {
    PartitionPass.Sums all =
        batches.mapPartitions(travelling(pass, operands)::sum).collect().stream()
            .reduce(PartitionPass.Sums::plus)
            .orElseThrow();
    driver.kernels().upload(all.totals(), sums);
    long at = 0;
    for (double[] rows : all.rows()) {
      driver.kernels().upload(rows, operands.get(pass.writtenBySample().orElseThrow()).from(at));
      at += rows.length;
    }
  }

  @Override
  public Data map(Pass pass, Operands operands) {
    JavaRDD<Batch> output =
        batches
            .mapPartitions(travelling(pass, operands)::map)
            .persist(StorageLevel.MEMORY_AND_DISK());
    return new ClusterData(
        driver, output, true, placing.ofOutput(pass.outputShape()), null, 1, machine);
  }

  private PartitionPass travelling(Pass pass, Operands operands) {
    Map<Integer, double[]> matrices = new HashMap<>();
    operands
        .byAxis()
        .forEach((axis, matrix) -> matrices.put(axis, driver.kernels().download(matrix)));
    return new PartitionPass(pass, matrices, name, placing, mean, scale, machine);
  }

  @Override
  public void close() {
    Interrupts.cleanUp(this::release);
  }

  private void release() {
    if (machine.backend() == BackendChoice.CUDA
        || batches.context().getConf().contains("spark.task.resource.gpu.amount")) {
      // These tasks go where the partitions are cached. A GPU that they miss frees itself when
      // idle.
      String data = name;
      batches.foreachPartition(partition -> ExecutorDevice.forget(data));
    }
    if (owner) {
      batches.unpersist(false);
    }
  }
}
