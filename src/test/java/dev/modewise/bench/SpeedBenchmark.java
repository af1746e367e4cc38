package dev.modewise.bench;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.gaussian;

import com.google.gson.JsonParser;
import dev.modewise.BackendChoice;
import dev.modewise.Execution;
import dev.modewise.Outside;
import dev.modewise.Precision;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Mpca;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Parallel;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Times the workloads beside NumPy and its peers, and one pass beside the machine's limits. */
public final class SpeedBenchmark {
  private static final Execution CPU = Execution.defaults().withBackend(BackendChoice.CPU);
  private static final double ERROR_AGREEMENT = 1e-4;

  private record Timing(double seconds, double error) {}

  private SpeedBenchmark() {}

  public static void main(String[] arguments) throws IOException {
    Stopwatch.print("%d threads, Java %s", CPU.threads(), System.getProperty("java.version"));
    Path file = Files.createTempFile("modewise-benchmark-", ".npy");
    file.toFile().deleteOnExit();
    Map<String, Timing> paper = Map.of();
    List<Workload> workloads = Workload.all();
    for (Workload workload : workloads) {
      TensorFiles.write(workload.data(), file);
      boolean ownTarget = workload.work().equals("default");
      Map<String, Timing> others = ownTarget ? paper : others(workload, file);
      paper = workload.work().equals("paper") ? others : paper;
      compare(workload, others, ownTarget);
      if (workloads.indexOf(workload) < 2) {
        cold(workload, file, others.get("numpy"));
      }
    }
    passes(workloads.get(0).data());
    Tensor small = gaussian(1, 20, 12, 12);
    double[] times =
        Stopwatch.best(
            2,
            () -> Mpca.ofRanks(3).withExecution(CPU).fit(small),
            () -> Mpca.ofRanks(3).withExecution(CPU.withThreads(1)).fit(small));
    Stopwatch.print(
        "%nMPCA of 20 x 12 x 12: %.2f ms on all threads, %.2f ms on one",
        1e3 * times[0], 1e3 * times[1]);
    Stopwatch.print(
        "--help: %.2f s",
        Stopwatch.best(2, () -> Outside.run(Path.of("."), Map.of(), "bin/modewise", "--help"))[0]);
  }

  private static Map<String, Timing> others(Workload workload, Path file) {
    Map<String, Timing> timings = new LinkedHashMap<>();
    Outside.run(
            Path.of("."),
            Map.of("GLIBC_TUNABLES", ""),
            "python3",
            "-B",
            "src/bench/baseline.py",
            workload.work(),
            file.toString(),
            "" + workload.rank(),
            "" + workload.sweeps(),
            "5",
            "reference",
            "tensorly",
            "pyttb")
        .lines()
        .map(line -> line.split(" ", -1))
        .filter(fields -> fields.length == 3)
        .forEach(
            fields ->
                timings.put(
                    fields[0],
                    new Timing(Double.parseDouble(fields[1]), Double.parseDouble(fields[2]))));
    return timings;
  }

  private static void compare(Workload workload, Map<String, Timing> others, boolean mayDoBetter) {
    Tensor narrow = workload.narrowData();
    Estimator<?, ?> estimator = workload.estimator().apply(CPU);
    double[] times =
        Stopwatch.best(
            12,
            () -> estimator.fit(workload.data()),
            () -> estimator.withExecution(CPU.withThreads(1)).fit(workload.data()),
            () -> estimator.withExecution(CPU.withPrecision(Precision.FLOAT32)).fit(narrow));
    double error = estimator.fit(workload.data()).relativeError();
    Stopwatch.print(
        "%n%s%n  %-10s %7.3f s  error %.6f  threads gain %.2fx, float32 gains %.2fx",
        workload.title(), "modewise", times[0], error, times[1] / times[0], times[0] / times[2]);
    others.forEach(
        (name, timing) -> {
          Stopwatch.print(
              "  %-10s %7.3f s  error %.6f  ratio %.1fx",
              name, timing.seconds(), timing.error(), timing.seconds() / times[0]);
          double excess = error / timing.error() - 1;
          if ((mayDoBetter ? excess : Math.abs(excess)) > ERROR_AGREEMENT) {
            throw new AssertionError(name + " reaches another error");
          }
        });
  }

  private static void cold(Workload workload, Path file, Timing numpy) {
    String command = workload.work().equals("paper") ? "sparse-mpca --preset paper" : "mpca";
    String[] words =
        Stream.concat(
                Pattern.compile(" ")
                    .splitAsStream(
                        "bin/modewise "
                            + command
                            + " --backend cpu --json --tol 0 --rank "
                            + workload.rank()
                            + " --iterations "
                            + workload.sweeps()),
                Stream.of(file.toString()))
            .toArray(String[]::new);
    double seconds =
        IntStream.range(0, 3)
            .mapToDouble(
                run ->
                    JsonParser.parseString(Outside.run(Path.of("."), Map.of(), words))
                        .getAsJsonObject()
                        .get("fit_seconds")
                        .getAsDouble())
            .min()
            .orElseThrow();
    Stopwatch.print(
        "  cold command line: fit_seconds %.3f, ratio to numpy %.1fx",
        seconds, numpy.seconds() / seconds);
  }

  /**
   * Measures read bandwidth and GEMM peak on all threads, and each kind of pass against the limit
   * that they set.
   */
  private static void passes(Tensor samples) {
    try (Workspace workspace = new Workspace(CPU, 0);
        LocalData data =
            LocalData.streamed(
                workspace, HostValues.plain(Tensors.storage(samples)), samples.shape())) {
      int threads = workspace.backend().lanes();
      int side = 1000;
      DeviceArray copy = workspace.upload(samples.toArray());
      List<DeviceArray> squares =
          Stream.generate(() -> workspace.zeros((long) side * side)).limit(threads + 1).toList();
      long share = copy.length() / threads;
      Runnable read =
          () ->
              Parallel.run(
                  threads,
                  threads,
                  (lane, part) ->
                      workspace
                          .backend()
                          .kernels(lane)
                          .addDot(
                              copy.slice(part * share, share),
                              copy.slice(part * share, share),
                              squares.get(part)));
      Runnable gemm =
          () ->
              Parallel.run(
                  threads,
                  threads,
                  (lane, part) ->
                      workspace
                          .backend()
                          .kernels(lane)
                          .multiply(
                              false,
                              false,
                              side,
                              side,
                              side,
                              squares.get(threads),
                              squares.get(threads),
                              0,
                              squares.get(part)));
      double[] limits = Stopwatch.best(2, read, gemm);
      double flopRate = 2.0 * side * side * side * threads / limits[1];
      Stopwatch.print(
          "%nRead bandwidth %.1f GB/s, GEMM peak %.0f Gflop/s. Passes over %s:",
          (double) copy.bytes() / limits[0] / 1e9, flopRate / 1e9, samples);
      for (int axis = 1; axis <= 3; axis++) {
        int mode = axis;
        try (Contractions contractions = new Contractions(workspace, data, new int[] {axis})) {
          contractions.set(axis, Matrix.gaussian(42, 7, new Random(0)));
          double[] times =
              Stopwatch.best(
                  1,
                  () -> contractions.project().close(),
                  () -> contractions.gram(mode, squares.get(0).first(42 * 42)));
          double size = (double) samples.size();
          Stopwatch.print(
              "  mode %d: product %.1f ms, %.2fx its limit; Gram matrix %.1f ms, %.2fx its limit",
              axis - 1,
              1e3 * times[0],
              times[0] / Math.max(limits[0], 2 * 7 * size / flopRate),
              1e3 * times[1],
              times[1] / Math.max(limits[0], 43 * size / flopRate));
        }
      }
    }
  }
}
