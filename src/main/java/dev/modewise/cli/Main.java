package dev.modewise.cli;

import dev.modewise.BackendException;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.model.Version;
import dev.modewise.internal.util.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;

/** The entry point of {@code bin/modewise}. */
public final class Main {
  private static final int FAILURE = 1;
  private static final int BAD_INPUT = 2;

  @Command(
      name = "modewise",
      mixinStandardHelpOptions = true,
      versionProvider = VersionText.class,
      synopsisSubcommandLabel = "COMMAND",
      description = "Tucker, multilinear PCA and sparse orthonormal tensor PCA, on GPUs and CPUs.",
      footer = "%nRun 'modewise COMMAND --help' for a command's options.")
  private static final class Root {}

  static final class VersionText implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"modewise " + Version.current()};
    }
  }

  private record Entry(String name, String summary, Supplier<Action> create) {}

  private static final List<Entry> COMMANDS =
      List.of(
          new Entry("demo", "Fit planted data and compare with the truth.", DemoCommand::new),
          new Entry(
              "sparse-mpca",
              "Fit sparse, orthonormal factors to a stack of samples.",
              SparseMpcaCommand::new),
          new Entry("mpca", "Fit multilinear PCA to a stack of samples.", MpcaCommand::new),
          new Entry("tucker", "Decompose one tensor into a core and factors.", TuckerCommand::new),
          new Entry(
              "transform", "Compute the cores or features of new samples.", TransformCommand::new),
          new Entry("reconstruct", "Take cores back to the data's space.", ReconstructCommand::new),
          new Entry(
              "report", "Write one self-contained HTML page about a model.", ReportCommand::new),
          new Entry("info", "Describe a data file or a model.", InfoCommand::new),
          new Entry(
              "bisect",
              "Split a graph into equal halves with the most weight between them.",
              BisectCommand::new),
          new Entry("communities", "Find a graph's communities.", CommunitiesCommand::new),
          new Entry(
              "doctor",
              "Show which back ends load, and check a GPU against the CPU.",
              DoctorCommand::new));

  private Main() {}

  /** Runs one command, and exits with 0 on success, 2 for bad usage or input, and 1 otherwise. */
  public static void main(String[] arguments) {
    System.exit(
        run(
            new PrintWriter(System.out, true, Charset.defaultCharset()),
            new PrintWriter(System.err, true, Charset.defaultCharset()),
            arguments));
  }

  static int run(PrintWriter out, PrintWriter err, String... arguments) {
    CommandLine root = new CommandLine(new Root());
    // Only the chosen command's options are built, which keeps the start quick.
    for (Entry entry : COMMANDS) {
      boolean chosen = arguments.length > 0 && arguments[0].equals(entry.name());
      CommandLine command = new CommandLine(chosen ? entry.create().get() : CommandSpec.create());
      command
          .getCommandSpec()
          .usageMessage()
          .description(entry.summary())
          .sortOptions(false)
          .abbreviateSynopsis(true);
      root.addSubcommand(entry.name(), command);
    }
    root.setOut(out).setErr(err).setExpandAtFiles(false).setCaseInsensitiveEnumValuesAllowed(true);
    try {
      CommandLine.ParseResult parsed = root.parseArgs(arguments);
      if (CommandLine.printHelpIfRequested(parsed)) {
        return 0;
      }
      if (!parsed.hasSubcommand()
          || !(parsed.subcommand().commandSpec().userObject() instanceof Action action)) {
        root.usage(err);
        return BAD_INPUT;
      }
      return action.execute(out, err);
    } catch (CommandLine.ParameterException e) {
      return fail(
          err,
          BAD_INPUT,
          e.getMessage()
              + ". See '"
              + e.getCommandLine().getCommandSpec().qualifiedName()
              + " --help'.",
          e);
    } catch (InvalidInputException e) {
      return fail(err, BAD_INPUT, e.getMessage(), e);
    } catch (BackendException | IOException | UncheckedIOException e) {
      return fail(err, FAILURE, e.getMessage(), e);
    } catch (OutOfMemoryError e) {
      return fail(
          err,
          FAILURE,
          "Out of memory. Give a smaller --memory, so that large arrays go to disk, or more to Java with MODEWISE_JAVA_OPTS=-Xmx8g.",
          e);
    } catch (RuntimeException | InternalError e) {
      return fail(
          err,
          FAILURE,
          "Unexpected failure: " + e + ". Set MODEWISE_DEBUG=1 to see where, and report it.",
          e);
    } finally {
      out.flush();
    }
  }

  private static int fail(PrintWriter err, int status, @Nullable String message, Throwable cause) {
    err.println("modewise: " + Text.printable(String.valueOf(message)));
    if (System.getenv("MODEWISE_DEBUG") != null) {
      cause.printStackTrace(err);
    }
    err.flush();
    return status;
  }
}
