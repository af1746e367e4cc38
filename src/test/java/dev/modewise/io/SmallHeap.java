package dev.modewise.io;

import static org.assertj.core.api.Assertions.catchThrowable;

import dev.modewise.InvalidInputException;
import dev.modewise.Outside;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Reads files in a JVM of its own, whose heap and direct memory are small. */
final class SmallHeap {
  private static final ReadOptions OPTIONS = ReadOptions.defaults().withMemory(16 << 20);

  private SmallHeap() {}

  /**
   * Returns one line for each file: the sum of its values, "refused", or whatever else happened.
   */
  static List<String> read(List<Path> files) {
    List<String> command =
        new ArrayList<>(
            Outside.java("-Xmx64m", "-XX:MaxDirectMemorySize=32m", SmallHeap.class.getName()));
    files.forEach(file -> command.add(file.toString()));
    return Outside.run(Path.of("."), Map.of(), command.toArray(String[]::new))
        .lines()
        .filter(line -> line.startsWith("> "))
        .map(line -> line.substring(2))
        .toList();
  }

  public static void main(String[] files) {
    for (String file : files) {
      double[] sum = {0};
      Throwable thrown =
          catchThrowable(
              () -> sum[0] = sum(Tensors.storage(TensorFiles.read(Path.of(file), OPTIONS))));
      boolean named = thrown instanceof InvalidInputException && thrown.getMessage().contains(file);
      System.out.println(
          "> " + (thrown == null ? "" + sum[0] : named ? "refused" : file + " " + thrown));
    }
  }

  private static double sum(Storage values) {
    double sum = 0;
    for (long at = 0; at < values.size(); at += 1 << 16) {
      double[] run = ValueReader.read(values, at, (int) Math.min(1 << 16, values.size() - at));
      for (int i = 0; i < run.length; i++) {
        // The weights make the sum depend on the order too.
        sum += run[i] * (double) ((at + i) % 7);
      }
    }
    return sum;
  }
}
