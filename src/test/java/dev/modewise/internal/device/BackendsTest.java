package dev.modewise.internal.device;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Outside;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackendsTest {
  private static String reason(double work, String problem, String name, String selfCheck) {
    Backends.Choice choice =
        Backends.automatic(
            work,
            () -> Optional.ofNullable(problem),
            () -> name,
            () -> Optional.ofNullable(selfCheck));
    return (choice.cuda() ? "cuda: " : "cpu: ") + choice.reason();
  }

  @Test
  void autoTakesOnlyARealHealthyGpuForALargeJob() {
    assertThat(reason(1e10, null, "A100", null)).startsWith("cuda");
    assertThat(reason(1e6, null, "A100", null)).startsWith("cpu").contains("too small");
    assertThat(reason(1e10, "no driver", "", null)).isEqualTo("cpu: no driver");
    assertThat(reason(1e10, null, "host emulator", null)).startsWith("cpu").contains("emulator");
    assertThat(reason(1e10, null, "A100", "wrong sums")).isEqualTo("cpu: wrong sums");
  }

  @Test
  void worksWithoutJcudasJars() {
    List<String> command = Outside.java("dev.modewise.cli.Main");
    command.replaceAll(
        word ->
            Pattern.compile(File.pathSeparator)
                .splitAsStream(word)
                .filter(entry -> !entry.contains("jcuda"))
                .collect(Collectors.joining(File.pathSeparator)));
    Function<String, String> run =
        name ->
            Outside.run(
                Path.of("."),
                Map.of(),
                Stream.concat(command.stream(), Stream.of(name)).toArray(String[]::new));
    assertThat(run.apply("doctor")).contains("JCuda is not on the class path");
    assertThat(run.apply("demo")).contains("converged");
  }
}
