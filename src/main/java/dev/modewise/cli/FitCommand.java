package dev.modewise.cli;

import static java.util.Objects.requireNonNull;

import dev.modewise.Execution;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What the commands that fit a model share. */
abstract class FitCommand<E extends Estimator<E, ?>> extends Action {
  @Parameters(paramLabel = "IN", description = "A data file, or a folder of images or NPY shards.")
  Path input;

  @Option(
      names = "--out",
      order = 1,
      paramLabel = "M.npz",
      description = "Where to save the model.")
  @Nullable Path output;

  @Option(
      names = "--rank",
      order = 2,
      split = ",",
      paramLabel = "R",
      description = "A rank for each mode, such as 8,6,4, or one for all.")
  int @Nullable [] ranks;

  @Option(
      names = "--iterations",
      order = 30,
      paramLabel = "N",
      description = "The most sweeps after the start (default: 100).")
  @Nullable Integer iterations;

  @Option(
      names = "--tol",
      order = 31,
      paramLabel = "T",
      description = "Stop when the residuals are this small; 0 runs every sweep.")
  @Nullable Double tolerance;

  @Option(
      names = "--seed",
      order = 32,
      paramLabel = "N",
      description = "The seed of random sketches (default: 0).")
  long seed;

  @Option(
      names = "--checkpoint",
      order = 33,
      paramLabel = "FILE",
      description = "Save progress there, and resume from it.")
  @Nullable Path checkpoint;

  @Mixin InputFlags reading = new InputFlags();

  @Option(
      names = "--holdout",
      order = 63,
      paramLabel = "S",
      description = "Also fit without this share of the entries, and report the error on them.")
  @Nullable Double holdout;

  @Option(
      names = "--standardize",
      order = 64,
      paramLabel = "AXIS",
      description = "Scale each slice along this axis of the data to unit variance.")
  @Nullable Integer standardized;

  @Mixin MissingFlags missing = new MissingFlags();
  @Mixin MachineFlags machine = new MachineFlags();

  /** Returns the estimator with the command's own options. */
  abstract E estimator();

  private Summary fit(E estimator, Tensor data, PrintWriter err) throws IOException {
    Model model;
    try (ProgressDisplay display = new ProgressDisplay(err, "error")) {
      model = estimator.withListener(display).fit(data);
    }
    reading.printNotes(err);
    model.warnings().forEach(warning -> err.println("modewise: note: " + warning));
    Summary summary = Summary.of(model);
    summary.putJson(
        "warnings", Stream.concat(reading.notes.stream(), model.warnings().stream()).toList());
    summary.put("fit_seconds", Internals.recordOf(model).seconds());
    if (output != null) {
      model.save(output);
      summary.put("model", output.toString());
    }
    summary.putPath(model);
    return summary;
  }

  @Override
  final Summary run(PrintWriter err) throws IOException {
    Execution execution = machine.execution();
    E estimator = estimator().withExecution(execution).withSeed(seed);
    estimator = iterations == null ? estimator : estimator.withIterations(iterations);
    estimator = tolerance == null ? estimator : estimator.withStoppingTolerance(tolerance);
    estimator = standardized == null ? estimator : estimator.withStandardizing(standardized);
    estimator = holdout == null ? estimator : estimator.withHoldout(holdout);
    estimator = checkpoint == null ? estimator : estimator.withCheckpoint(checkpoint);
    if (output != null) {
      checkOutput(output, input, checkpoint, missing.maskFile);
      checkExtension(output, "npz");
    }
    MachineFlags.warmUp();
    Tensor mask = missing.mask(reading.layout(execution));
    estimator =
        mask != null
            ? estimator.withMissing(mask)
            : missing.any() ? estimator.withMissingImputed() : estimator;
    return fit(estimator, reading.read(input, execution), err);
  }

  /** Returns the estimator for --rank or for the flag that stands in for it. */
  final E byRanksOr(
      String flag, @Nullable Double value, Function<int[], E> ofRanks, DoubleFunction<E> ofValue) {
    Checks.require(
        (ranks == null) != (value == null),
        "Give either --rank or " + flag + (ranks == null ? "." : ", not both."));
    return ranks != null ? ofRanks.apply(ranks) : ofValue.apply(requireNonNull(value));
  }
}
