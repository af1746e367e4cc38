package dev.modewise.cli;

import dev.modewise.decomposition.Diagnosis;
import dev.modewise.internal.device.Backends;
import dev.modewise.internal.model.Version;
import dev.modewise.internal.util.Text;
import java.io.PrintWriter;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command
final class DoctorCommand extends Action {
  @Option(
      names = "--device",
      order = 1,
      paramLabel = "N",
      description = "The GPU to check (default: 0).")
  int device;

  @Override
  Summary run(PrintWriter err) {
    Diagnosis diagnosis = Diagnosis.run(device);
    Summary summary = new Summary();
    summary.put("version", Version.current());
    summary.put("java", System.getProperty("java.version"));
    summary.put(
        "cpu", diagnosis.cpuProblem().map(problem -> "unavailable: " + problem).orElse("ready"));
    summary.put(
        "cuda", diagnosis.cudaProblem().map(problem -> "unavailable: " + problem).orElse("ready"));
    diagnosis
        .deviceName()
        .ifPresent(
            name -> {
              summary.put("device", name);
              summary.line("");
              summary.line(
                  String.format(
                      Locale.ROOT,
                      "%-36s %-9s %10s %12s %12s",
                      "operation",
                      "precision",
                      "difference",
                      "1 thread, ms",
                      Backends.isEmulator(name) ? "emulator, ms" : "GPU, ms"));
            });
    for (Diagnosis.Check check : diagnosis.checks()) {
      summary.line(
          String.format(
              Locale.ROOT,
              "%-36s %-9s %10.1e %12.3f %12.3f  %s",
              check.operation(),
              Text.lower(check.precision()),
              check.difference(),
              1e3 * check.cpuSeconds(),
              1e3 * check.deviceSeconds(),
              check.passed() ? "ok" : "WRONG"));
    }
    summary.putJson(
        "checks",
        diagnosis.checks().stream()
            .map(
                check ->
                    new TreeMap<String, Object>(
                        Map.of(
                            "operation",
                            check.operation(),
                            "precision",
                            Text.lower(check.precision()),
                            "difference",
                            Math.min(check.difference(), Double.MAX_VALUE),
                            "passed",
                            check.passed(),
                            "cpu_seconds",
                            check.cpuSeconds(),
                            "device_seconds",
                            check.deviceSeconds())))
            .toList());
    summary.put("healthy", diagnosis.healthy());
    if (!diagnosis.healthy()) {
      summary.fail();
    }
    return summary;
  }
}
