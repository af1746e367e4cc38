package dev.modewise;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What some tests need from outside the repository. They are skipped without it; in CI they fail.
 */
public final class Outside {
  private static final Path SHARED = Path.of("..", "shared");

  private Outside() {}

  public static void require(boolean present, String what) {
    if (!present && System.getenv("CI") != null) {
      throw new AssertionError("CI lacks " + what);
    }
    assumeTrue(present, "needs " + what);
  }

  public static Path file(Path path) {
    require(Files.exists(path), path.toString());
    return path;
  }

  public static Path data(String name) {
    return file(SHARED.resolve("data").resolve(name));
  }

  public static Path fashion(String name) {
    return file(Path.of("/usr/share/datasets/fashion-mnist", name));
  }

  public static Tensor gait() throws IOException {
    return TensorFiles.read(
        data("tensors/gait_gallery_data.mat"), ReadOptions.defaults().withSampleAxis(-1));
  }

  /**
   * Runs Python in a folder, with NumPy as np, SciPy, and the oracle as reference; returns what it
   * prints.
   */
  public static String python(Path folder, String code) {
    Path reference = file(SHARED.resolve("reference")).toAbsolutePath();
    Optional<String> python =
        Stream.of("python3", "/usr/bin/python3")
            .filter(name -> succeeds(name, "-c", "import scipy, h5py"))
            .findFirst();
    require(python.isPresent(), "Python with SciPy and h5py");
    return run(
        folder,
        Map.of("PYTHONPATH", reference.toString()),
        python.orElseThrow(),
        "-B",
        "-c",
        "import numpy as np, sparse_mpca as reference\n" + code);
  }

  public static boolean succeeds(String... command) {
    try {
      return new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start()
              .waitFor()
          == 0;
    } catch (IOException | InterruptedException e) {
      return false;
    }
  }

  /** Returns a command's output, and fails unless it exits with 0. */
  public static String run(Path folder, Map<String, String> environment, String... command) {
    try {
      ProcessBuilder builder =
          new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true);
      builder.environment().putAll(environment);
      Process process = builder.start();
      String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
      assertThat(process.waitFor()).as(output).isZero();
      return output.strip();
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns a Linux process's anonymous resident memory. */
  public static long anonymousBytes(long pid) throws IOException {
    return 1024
        * Files.readAllLines(Path.of("/proc/" + pid + "/status")).stream()
            .filter(line -> line.startsWith("RssAnon"))
            .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
            .sum();
  }

  public static String classPath() {
    return System.getProperty("surefire.test.class.path", System.getProperty("java.class.path"));
  }

  /** Returns the command that runs a main class of this build in a JVM of its own. */
  public static List<String> java(String... rest) {

    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Dslf4j.provider=org.slf4j.nop.NOPServiceProvider",
                "-Dslf4j.internal.verbosity=ERROR",
                "-cp",
                classPath()));
    command.addAll(List.of(rest));
    return command;
  }
}
