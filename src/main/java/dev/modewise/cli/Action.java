package dev.modewise.cli;

import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A command: its own options, and a summary that is printed for people or as JSON. */
abstract class Action {
  private static final List<String> KNOWN_EXTENSIONS =
      List.of(
          "npz", "html", "npy", "mat", "csv", "tsv", "tns", "h5", "hdf5", "gz", "png", "tif",
          "tiff", "pdf");

  @Option(
      names = "--json",
      order = 90,
      description = "Print one JSON object on standard output, and nothing else there.")
  boolean json;

  @Option(
      names = {"-h", "--help"},
      order = 91,
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  abstract Summary run(PrintWriter err) throws IOException;

  final int execute(PrintWriter out, PrintWriter err) throws IOException {
    Summary summary = run(err);
    out.print(json ? summary.toJson() : summary.toText());
    return summary.status();
  }

  /** Refuses a name that promises another format, since it may be that of someone's data. */
  static void checkExtension(Path output, String... wanted) {
    String extension = Text.extension(output);
    Checks.require(
        List.of(wanted).contains(extension) || !KNOWN_EXTENSIONS.contains(extension),
        output + " would not hold what its name says; end the name in ." + wanted[0] + ".");
  }

  /** Refuses, before any work, an output that cannot be written or that is one of the inputs. */
  static void checkOutput(Path output, @Nullable Path... inputs) throws IOException {
    AtomicFile.checkWritable(output);
    for (Path input : inputs) {
      boolean same =
          input != null
              && ((Files.exists(output) && Files.exists(input))
                  ? Files.isSameFile(input, output)
                  : input.toAbsolutePath().normalize().equals(output.toAbsolutePath().normalize()));
      Checks.require(
          !same,
          "The output "
              + output
              + " is also an input, and would be overwritten; choose another name.");
    }
  }
}
