package dev.modewise.cli;

import dev.modewise.Execution;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.model.ModelFile;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.io.FileInfo;
import dev.modewise.io.TensorFiles;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command
final class InfoCommand extends Action {
  @Parameters(paramLabel = "FILE", description = "A data file, a folder or a model.")
  Path file;

  @Mixin InputFlags reading = new InputFlags();

  @Override
  Summary run(PrintWriter err) throws IOException {
    if (ModelFile.isModel(file)) {
      Decomposition model = Decomposition.load(file);
      Summary summary = ModelSummary.of(model);
      summary.put("options", model.options());
      ModelSummary.addTables(summary, model);
      model.warnings().forEach(warning -> summary.line("note: " + warning));
      return summary;
    }
    FileInfo info = TensorFiles.describe(file, reading.layout(Execution.defaults()));
    Summary summary = new Summary();
    summary.put("format", info.format());
    summary.putJson("arrays", info.arrays());
    for (FileInfo.Array array : info.arrays()) {
      summary.line(
          String.format(
              Locale.ROOT,
              "%-20s %s %s",
              array.name().isEmpty() ? "array" : array.name(),
              Shapes.format(array.shape().stream().mapToLong(Long::longValue).toArray()),
              array.content()));
    }
    if (reading.variable != null || reading.sampleAxis != null || reading.reshape != null) {
      summary.put("read_as", reading.read(file, Execution.defaults()).shape());
    }
    summary.putJson("notes", reading.notes);
    reading.notes.forEach(note -> summary.line("note: " + note));
    return summary;
  }
}
