package dev.modewise.cli;

import dev.modewise.decomposition.CpModel;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.model.Findings;
import dev.modewise.internal.model.RankScan;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.util.Text;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a command tells about a model. */
final class ModelSummary {
  private ModelSummary() {}

  static Summary of(Decomposition model) {
    Summary summary = new Summary();
    summary.put("method", model.method());
    summary.put("data_shape", model.dataShape());
    if (model instanceof CpModel) {
      summary.put("rank", model.ranks()[0]);
      summary.putJson("ranks", model.ranks());
    } else {
      summary.put("ranks", model.ranks());
    }
    summary.put("iterations", model.history().size());
    summary.put("stop_reason", Text.lower(model.stopReason()));
    summary.put("relative_error", model.relativeError());
    summary.put("explained_variance", model.explainedVariance());
    model.holdoutError().ifPresent(error -> summary.put("holdout_error", error));
    if (model instanceof SparseMpcaModel sparse) {
      summary.put("factor_density", sparse.factorDensities());
      summary.put("core_density", sparse.coreDensity());
      summary.put("core_cutoff", sparse.coreCutoff());
    } else if (model instanceof CpModel cp) {
      summary.put("weights", cp.weights());
      cp.coreConsistency().ifPresent(value -> summary.put("core_consistency", value));
      summary.put("starts", cp.starts());
      summary.put("starts_agreed", cp.startsAgreed());
    }
    summary.putJson("backend", model.backend());
    summary.put("device", model.device());
    summary.putJson("warnings", model.warnings());
    return summary;
  }

  /** Adds the model's scan of ranks and its path of densities, if it has them. */
  static void addTables(Summary summary, Decomposition model) {
    Optional.ofNullable(Internals.recordOf(model).validation().scan())
        .ifPresent(scan -> addScan(summary, scan));
    if (model instanceof Model tucker) {
      addPath(summary, Internals.contentOf(tucker).findings().path());
    }
  }

  private static void addScan(Summary summary, RankScan scan) {
    summary.putJson("scan", Npz.JSON.toJsonTree(scan.steps()));
    summary.putJson("suggested_rank", scan.suggestedRank());
    summary.putJson("suggestion_reason", scan.reason());
    boolean cp = scan.steps().get(0).stability() != null;
    boolean heldOut = scan.steps().stream().anyMatch(step -> step.holdoutError() != null);
    summary.line("");
    summary.line(
        "rank  explained"
            + (cp ? "  consistency  stability" : "")
            + (heldOut ? "  holdout error" : ""));
    for (RankScan.Step step : scan.steps()) {
      summary.line(
          String.format(Locale.ROOT, "%4d  %9.6f", step.rank(), step.explainedVariance())
              + (cp ? cell(step.coreConsistency(), 13) + cell(step.stability(), 11) : "")
              + (heldOut ? cell(step.holdoutError(), 15) : "")
              + (Boolean.TRUE.equals(step.degenerate()) ? "  degenerate" : ""));
    }
    summary.line("Rank " + scan.suggestedRank() + " is suggested. " + scan.reason());
  }

  private static String cell(@Nullable Double value, int width) {
    String text = value == null ? "-" : Text.number(value, 4);
    return " ".repeat(Math.max(1, width - text.length())) + text;
  }

  private static void addPath(Summary summary, List<Findings.PathStep> path) {
    if (path.isEmpty()) {
      return;
    }
    summary.putJson("path", Npz.JSON.toJsonTree(path));
    summary.line("");
    summary.line("density  explained  share of dense MPCA's variance");
    for (Findings.PathStep step : path) {
      summary.line(
          String.format(
              Locale.ROOT,
              "%7.3f  %9.4f  %6.4f %s",
              step.density(),
              step.explainedVariance(),
              step.varianceKept(),
              "#".repeat((int) Math.round(50 * Math.max(0, Math.min(1, step.varianceKept()))))));
    }
  }
}
