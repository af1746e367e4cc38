package dev.modewise.cli;

import dev.modewise.internal.formats.TensorWriter;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command
final class ConvertCommand extends Action {
  @Parameters(paramLabel = "IN", description = "A data file or a folder.")
  Path input;

  @Option(
      names = "--out",
      order = 1,
      required = true,
      paramLabel = "X.npy",
      description = "Where to write the values: .npy, .mat, .csv or .tsv.")
  Path output;

  @Mixin InputFlags reading = new InputFlags();
  @Mixin MachineFlags machine = new MachineFlags();

  @Override
  Summary run(PrintWriter err) throws IOException {
    TensorWriter.checkTarget(output);
    checkOutput(output, input);
    Tensor data = reading.read(input, machine.execution());
    reading.printNotes(err);
    TensorFiles.write(data, output);
    Summary summary = new Summary();
    summary.put("shape", data.shape());
    summary.putJson("warnings", reading.notes);
    summary.put("output", output.toString());
    return summary;
  }
}
