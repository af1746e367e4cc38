package dev.modewise.spark;

import dev.modewise.BackendChoice;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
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
  private final long[] shape;
  private final @Nullable Broadcast<double[]> mean;
  private final double scale;
  private final TaskMachine machine;
  private final String name = UUID.randomUUID().toString();

  /** Takes over persisted batches, and unpersists them in the end. */
  ClusterData(
      Workspace driver,
      JavaRDD<Batch> batches,
      long[] shape,
      @Nullable Broadcast<double[]> mean,
      double scale,
      TaskMachine machine) {
    this.driver = driver;
    this.batches = batches;
    this.shape = shape;
    this.mean = mean;
    this.scale = scale;
    this.machine = machine;
  }

  @Override
  public long[] shape() {
    return shape.clone();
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
    double[] total = new double[Shapes.arrayLength(pass.sumsLength())];
    batches
        .mapPartitions(travelling(pass, operands)::sum)
        .collect()
        .forEach(part -> Vectors.add(total, 1, part));
    driver.kernels().upload(total, sums);
  }

  @Override
  public Data map(Pass pass, Operands operands) {
    JavaRDD<Batch> output =
        batches
            .mapPartitions(travelling(pass, operands)::map)
            .persist(StorageLevel.MEMORY_AND_DISK());
    return new ClusterData(driver, output, pass.outputShape(), null, 1, machine);
  }

  private PartitionPass travelling(Pass pass, Operands operands) {
    Map<Integer, double[]> matrices = new HashMap<>();
    operands
        .byAxis()
        .forEach((axis, matrix) -> matrices.put(axis, driver.kernels().download(matrix)));
    return new PartitionPass(pass, matrices, name, shape, mean, scale, machine);
  }

  @Override
  public void close() {
    if (machine.backend() == BackendChoice.CUDA
        || batches.context().getConf().contains("spark.task.resource.gpu.amount")) {
      // These tasks go where the partitions are cached. A GPU that they miss frees itself when
      // idle.
      String data = name;
      batches.foreachPartition(partition -> ExecutorDevice.forget(data));
    }
    batches.unpersist(false);
  }
}
