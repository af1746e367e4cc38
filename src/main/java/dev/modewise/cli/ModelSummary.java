package dev.modewise.cli;

import com.google.gson.JsonNull;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.contract.Presentation;
import dev.modewise.internal.model.RankScan;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.util.Text;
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
    Presentation own = Internals.fittedOf(model).presentation();
    own.addRanks(summary);
    summary.put("iterations", model.history().size());
    summary.put("stop_reason", Text.lower(model.stopReason()));
    summary.put("relative_error", model.relativeError());
    summary.put("explained_variance", model.explainedVariance());
    model.holdoutError().ifPresent(error -> summary.put("holdout_error", error));
    Optional.ofNullable(Internals.recordOf(model).noise())
        .ifPresent(noise -> summary.put("set_aside", noise.setAside()));
    own.addFindings(summary);
    summary.putJson("backend", model.backend());
    summary.put("device", model.device());
    summary.putJson("warnings", model.warnings());
    return summary;
  }

  /** Adds the model's scan of ranks, if it has one, and the method's own tables. */
  static void addTables(Summary summary, Decomposition model) {
    Optional.ofNullable(Internals.recordOf(model).validation().scan())
        .ifPresent(scan -> addScan(summary, scan));
    Internals.fittedOf(model).presentation().addTables(summary);
  }

  private static void addScan(Summary summary, RankScan scan) {
    summary.putJson("scan", Npz.JSON.toJsonTree(scan.steps()));
    summary.putJson(
        "suggested_rank",
        scan.suggestedRank() == RankScan.NONE ? JsonNull.INSTANCE : scan.suggestedRank());
    summary.putJson("suggestion_reason", scan.reason());
    boolean started = scan.steps().get(0).stability() != null;
    boolean heldOut = scan.steps().stream().anyMatch(step -> step.holdoutError() != null);
    summary.line("");
    summary.line(
        "rank  explained"
            + (started ? "  consistency  stability" : "")
            + (heldOut ? "  holdout error" : ""));
    for (RankScan.Step step : scan.steps()) {
      summary.line(
          String.format(Locale.ROOT, "%4d  %9.6f", step.rank(), step.explainedVariance())
              + (started ? cell(step.coreConsistency(), 13) + cell(step.stability(), 11) : "")
              + (heldOut ? cell(step.holdoutError(), 15) : "")
              + (Boolean.TRUE.equals(step.degenerate()) ? "  degenerate" : ""));
    }
    summary.line(scan.verdict());
  }

  private static String cell(@Nullable Double value, int width) {
    String text = value == null ? "-" : Text.number(value, 4);
    return " ".repeat(Math.max(1, width - text.length())) + text;
  }
}
