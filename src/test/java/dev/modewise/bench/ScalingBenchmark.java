package dev.modewise.bench;

import static dev.modewise.Fixtures.largestDifference;
import static dev.modewise.Fixtures.lowRank;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.modewise.Outside;
import dev.modewise.decomposition.Model;
import dev.modewise.internal.storage.JoinedStorage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Text;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.io.FileUtils;

/**
 * Fits a 2 GB file and a tenth of it through the command line, in memory and streamed. Linux only.
 */
public final class ScalingBenchmark {
  private static final int SAMPLES = 8000;

  private ScalingBenchmark() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    Path folder = Files.createTempDirectory("modewise-scaling-");
    Tensor patterns = lowRank(1, 0.01, new long[] {200, 32, 32, 32}, 200, 10, 10, 10);
    try {
      for (int samples : new int[] {SAMPLES / 10, SAMPLES}) {
        TensorFiles.write(
            Tensors.of(
                new JoinedStorage(Collections.nCopies(samples / 200, Tensors.storage(patterns))),
                samples,
                32,
                32,
                32),
            folder.resolve("x.npy"));
        Stopwatch.print(
            "%n%d samples, %s", samples, Text.bytes((double) Files.size(folder.resolve("x.npy"))));
        for (String command : List.of("mpca", "sparse-mpca --factor-density 0.25", "tucker")) {
          String inMemory = fit(folder, command, "8g");
          Model expected = Model.load(folder.resolve("m.npz"));
          String streamed = fit(folder, command, "256m");
          List<Tensor> factors = Model.load(folder.resolve("m.npz")).factors();
          double difference =
              IntStream.range(0, factors.size())
                  .mapToDouble(
                      j ->
                          largestDifference(
                              expected.factors().get(j).toArray(), factors.get(j).toArray()))
                  .max()
                  .orElseThrow();
          Stopwatch.print(
              "  %-34s in memory %s; 256m %s; factors differ by %.0e",
              command, inMemory, streamed, difference);
        }
      }
    } finally {
      FileUtils.deleteDirectory(folder.toFile());
    }
  }

  private static String fit(Path folder, String command, String memory)
      throws IOException, InterruptedException {
    List<String> words =
        new ArrayList<>(List.of(Path.of("bin/modewise").toAbsolutePath().toString()));
    words.addAll(
        Pattern.compile(" ")
            .splitAsStream(
                command
                    + " x.npy --rank 8 --iterations 5 --tol 0 --backend cpu --json --out m.npz --memory "
                    + memory)
            .toList());
    Process process =
        new ProcessBuilder(words)
            .directory(folder.toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    long peak = 0;
    while (!process.waitFor(20, TimeUnit.MILLISECONDS)) {
      try {
        peak = Math.max(peak, Outside.anonymousBytes(process.pid()));
      } catch (IOException ended) {
        break;
      }
    }
    JsonObject summary =
        JsonParser.parseString(
                new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
            .getAsJsonObject();
    return String.format(
        Locale.ROOT, "%.2f s, %d MB", summary.get("fit_seconds").getAsDouble(), peak / 1_000_000);
  }
}
