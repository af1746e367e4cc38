package dev.modewise.decomposition;

import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.Precision;
import dev.modewise.internal.backend.Backend;
import dev.modewise.internal.device.Backends;
import dev.modewise.internal.device.Workload;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Times whole fits of synthetic data on the CPU and on a GPU. */
final class TimedFits {
  @SuppressWarnings("ArrayRecordComponent")
  private record Job(String name, Estimator<?, ?> estimator, boolean bytes, long... shape) {}

  private TimedFits() {}

  static List<Diagnosis.Timing> run(Execution execution) {
    boolean emulated;
    try (Backend gpu = Backends.open(execution.withBackend(BackendChoice.CUDA), 0)) {
      emulated = Backends.isEmulator(gpu.description());
    }
    // The emulator only shows that this works, so it gets tiny data.
    int side = emulated ? 12 : 96;
    int rank = emulated ? 2 : 12;
    int sweeps = emulated ? 2 : 100;
    List<Diagnosis.Timing> timings = new ArrayList<>();
    for (Job job :
        List.of(
            new Job("MPCA", Mpca.ofRanks(rank), true, 4L * side, side, side, side),
            new Job("Tucker", Tucker.ofRanks(2 * rank), false, 4L * side, 4L * side, 4L * side),
            new Job(
                "sparse MPCA",
                SparseMpca.ofRanks(rank).withFactorDensity(0.25).withIterations(sweeps),
                false,
                side,
                side,
                side,
                side),
            new Job(
                "the paper's preset",
                SparseMpca.ofRanks(rank).withPaperPreset().withIterations(sweeps / 2),
                false,
                side,
                side,
                side,
                side))) {
      Tensor data = data(job, rank);
      for (Precision precision : Precision.values()) {
        timings.add(time(job, data, execution.withPrecision(precision)));
      }
    }
    return timings;
  }

  private static Tensor data(Job job, int rank) {
    long[] ranks = Arrays.stream(job.shape()).map(size -> 2L * rank).toArray();
    Tensor signal = Matrix.randomSigns((int) Shapes.size(ranks), 1, 0).toTensor().reshape(ranks);
    for (int axis = 0; axis < ranks.length; axis++) {
      double[] fading = IntStream.range(0, 2 * rank).mapToDouble(j -> 0.8 / (j + 1)).toArray();
      Matrix factor =
          Matrix.gaussian((int) job.shape()[axis], 2 * rank, new Random(axis)).scaleColumns(fading);
      signal =
          ModeProduct.of(
              signal, factor.toTensor(), axis, Execution.defaults().withBackend(BackendChoice.CPU));
    }
    WritableStorage storage =
        Storages.forInput(
            job.bytes() ? ElementType.UINT8 : ElementType.FLOAT32, signal.size(), Long.MAX_VALUE);
    ValueWriter writer = new ValueWriter(storage);
    for (long sample = 0; sample < signal.size(0); sample++) {
      for (double value : signal.slice(sample, sample + 1).toArray()) {
        writer.add(job.bytes() ? Math.max(0, Math.min(255, 128 + 32 * value)) : value);
      }
    }
    writer.flush();
    return Tensors.of(storage, job.shape());
  }

  private static Diagnosis.Timing time(Job job, Tensor data, Execution execution) {
    FitRecord cpu =
        quicker(job.estimator().withExecution(execution.withBackend(BackendChoice.CPU)), data);
    FitRecord gpu =
        quicker(job.estimator().withExecution(execution.withBackend(BackendChoice.CUDA)), data);
    Estimator<?, ?> estimator = job.estimator();
    Workload work =
        estimator.method.workload(
            estimator.method.check(data.shape(), estimator.run), data.elementType(), estimator.run);
    return new Diagnosis.Timing(
        job.name() + ", " + data + " in " + Text.lower(execution.precision()),
        cpu.seconds(),
        gpu.seconds(),
        Backends.rates(execution, false).seconds(work),
        Backends.rates(execution, true).seconds(work),
        Math.abs(cpu.relativeError() - gpu.relativeError()));
  }

  /** The first run also compiles. */
  private static FitRecord quicker(Estimator<?, ?> estimator, Tensor data) {
    return Stream.generate(() -> estimator.fit(data).fitted.content().fit())
        .limit(2)
        .min(Comparator.comparingDouble(FitRecord::seconds))
        .orElseThrow();
  }
}
