package dev.modewise.cli;

import dev.modewise.Execution;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.access.Internals;
import dev.modewise.report.Report;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command
final class ReportCommand extends Action {
  @Parameters(paramLabel = "M.npz", description = "A model.")
  Path modelFile;

  @Option(
      names = "--out",
      order = 1,
      required = true,
      paramLabel = "R.html",
      description = "Where to write the page.")
  Path output;

  @Option(
      names = "--data",
      order = 2,
      paramLabel = "IN",
      description = "Image samples to show beside their reconstructions.")
  @Nullable Path data;

  @Mixin InputFlags reading = new InputFlags();

  @Override
  Summary run(PrintWriter err) throws IOException {
    checkOutput(output, modelFile, data);
    checkExtension(output, "html");
    Decomposition model = Decomposition.load(modelFile);
    reading.follow(Internals.recordOf(model).origin());
    Report report = Report.of(model);
    (data == null ? report : report.withData(reading.read(data, Execution.defaults())))
        .write(output);
    Summary summary = new Summary();
    summary.put("output", output.toString());
    return summary;
  }
}
