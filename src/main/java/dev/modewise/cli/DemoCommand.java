package dev.modewise.cli;

import dev.modewise.Execution;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.sparsempca.Planted;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command
final class DemoCommand extends Action {
  private static final int SIZE = 30;
  private static final int RANK = 5;
  private static final int SAMPLES = 100;
  private static final double NOISE = 1e-3;

  @Option(
      names = "--seed",
      order = 1,
      paramLabel = "N",
      description = "The seed of the planted data (default: 0).")
  long seed;

  @Mixin MachineFlags machine = new MachineFlags();

  @Override
  Summary run(PrintWriter err) {
    Execution execution = machine.execution();
    Planted planted = Planted.of(SIZE, RANK, SAMPLES, NOISE, seed);
    SparseMpcaModel model =
        SparseMpca.ofRanks(RANK).withCentering(false).withExecution(execution).fit(planted.noisy());
    Summary summary = ModelSummary.of(model);
    summary.put("fit_seconds", Internals.recordOf(model).seconds());
    double error = planted.error(model.reconstruct(model.core(), execution));
    double defect =
        model.factors().stream()
            .mapToDouble(factor -> Matrix.of(factor).orthonormalityDefect().norm())
            .max()
            .orElseThrow();
    summary.putJson("error_against_truth", error);
    summary.line("");
    summary.line(
        "Sparse factors and cores were planted under noise of "
            + NOISE
            + "; the fit was told only the rank.");
    row(summary, "", "planted", "recovered");
    row(
        summary,
        "factor density",
        Text.number(1.0 / Planted.GROUPS, 3),
        Text.number(Arrays.stream(model.factorDensities()).average().orElseThrow(), 3));
    row(
        summary,
        "core density",
        Text.number(Planted.CORE_DENSITY, 3),
        Text.number(model.coreDensity(), 3));
    row(summary, "|U'U - I|", "0", Text.number(defect, 2));
    row(summary, "squared error", "0", Text.number(error, 2) + ", against the data without noise");
    summary.line("");
    summary.line("The first factor, a column to a line (+ and - are signs, . is exactly zero):");
    List<String> truth = pattern(planted.factors().get(0));
    List<String> found = pattern(model.factors().get(0));
    IntStream.range(0, RANK).forEach(j -> row(summary, "", truth.get(j), found.get(j)));
    return summary;
  }

  private static void row(Summary summary, String name, String truth, String found) {
    summary.line(String.format(Locale.ROOT, "%-15s %-32s %s", name, truth, found));
  }

  /** Sorts the columns, since their order is not part of the truth. */
  private static List<String> pattern(Tensor factor) {
    Matrix signed = Signs.fixed(Matrix.of(factor));
    return IntStream.range(0, RANK)
        .mapToObj(
            j ->
                Arrays.stream(signed.column(j))
                    .mapToObj(value -> value == 0 ? "." : value > 0 ? "+" : "-")
                    .collect(Collectors.joining()))
        .sorted()
        .toList();
  }
}
