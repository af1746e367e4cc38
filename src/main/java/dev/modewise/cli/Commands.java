package dev.modewise.cli;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.util.Text;
import java.io.PrintWriter;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import picocli.CommandLine;

/** The commands by name. Listing them needs no parser, which takes long to load. */
final class Commands {
  private record Entry(String name, String summary, Supplier<Action> create) {}

  private static final List<Entry> ALL =
      List.of(
          new Entry("demo", "Fit planted data and compare with the truth.", DemoCommand::new),
          new Entry(
              "sparse-mpca",
              "Fit sparse, orthonormal factors to a stack of samples.",
              SparseMpcaCommand::new),
          new Entry("mpca", "Fit multilinear PCA to a stack of samples.", MpcaCommand::new),
          new Entry("tucker", "Decompose one tensor into a core and factors.", TuckerCommand::new),
          new Entry(
              "cp", "Decompose one tensor into a sum of components (PARAFAC).", CpCommand::new),
          new Entry(
              "transform",
              "Compute the cores, features or scores of new samples.",
              TransformCommand::new),
          new Entry(
              "reconstruct",
              "Take cores or scores back to the data's space.",
              ReconstructCommand::new),
          new Entry(
              "report", "Write one self-contained HTML page about a model.", ReportCommand::new),
          new Entry("info", "Describe a data file or a model.", InfoCommand::new),
          new Entry(
              "convert", "Write a data file's values in another format.", ConvertCommand::new),
          new Entry("bisect", "Halve a graph so as to cut the most weight.", BisectCommand::new),
          new Entry("communities", "Find a graph's communities.", CommunitiesCommand::new),
          new Entry(
              "doctor",
              "Show which back ends load, and check a GPU against the CPU.",
              DoctorCommand::new));

  private Commands() {}

  static void printUsage(PrintWriter out) {
    out.println("Usage: modewise COMMAND [OPTIONS]");
    out.println("       modewise --help | --version");
    out.println("Tucker, CP, multilinear PCA and sparse orthonormal tensor PCA, on GPUs and CPUs.");
    out.println();
    out.println("Commands:");
    ALL.forEach(entry -> out.printf("  %-12s %s%n", entry.name(), entry.summary()));
    out.println();
    out.println("Run 'modewise COMMAND --help' for a command's options.");
    out.flush();
  }

  /** Returns the parser of one command, whose user object is its {@link Action}. */
  static CommandLine parser(String name) {
    Entry entry =
        ALL.stream()
            .filter(command -> command.name().equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    new InvalidInputException(
                        "There is no command "
                            + Text.quote(name)
                            + "; begin with one of "
                            + ALL.stream().map(Entry::name).collect(Collectors.joining(", "))
                            + "."));
    CommandLine parser = new CommandLine(entry.create().get());
    parser
        .getCommandSpec()
        .name("modewise " + name)
        .usageMessage()
        .description(entry.summary())
        .sortOptions(false)
        .abbreviateSynopsis(true);
    return parser.setExpandAtFiles(false).setCaseInsensitiveEnumValuesAllowed(true);
  }

  /** Returns a parser's complaint on one line, with a likely remedy. */
  static String explain(CommandLine.ParameterException failure) {
    String hint = "";
    if (failure instanceof CommandLine.UnmatchedArgumentException unmatched) {
      if (unmatched.getUnmatched().get(0).matches("\\d+")) {
        hint = " Separate a list's values with commas, as in 8,6,4.";
      } else if (!unmatched.getSuggestions().isEmpty()) {
        hint = " Did you mean " + String.join(" or ", unmatched.getSuggestions()) + "?";
      }
    }
    return failure.getMessage()
        + "."
        + hint
        + " See '"
        + failure.getCommandLine().getCommandName()
        + " --help'.";
  }
}
