package dev.modewise.report;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.model.RankScan;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Html;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The ranks that a fit compared, as a chart for each thing that was measured. */
final class ScanSection {
  private ScanSection() {}

  static Html of(RankScan scan) {
    Html html = new Html();
    html.add(
        "<section><h2>Choice of rank</h2><p>%s</p><div class='row'>%s%s%s%s</div></section>",
        scan.verdict(),
        chart(
            scan,
            RankScan.Step::holdoutError,
            "The relative error on entries that the fit did not see."),
        chart(scan, step -> 100 * step.explainedVariance(), "The explained variance, in per cent."),
        chart(
            scan,
            step -> step.coreConsistency() == null ? null : Math.max(0, step.coreConsistency()),
            "The core consistency, in per cent; negative values are drawn as 0. It falls once there are too many components."),
        chart(
            scan, RankScan.Step::stability, "The share of the starts that agreed with the best."));
    return html;
  }

  private static Html chart(
      RankScan scan, Function<RankScan.Step, @Nullable Double> measure, String caption) {
    List<RankScan.Step> measured =
        scan.steps().stream().filter(step -> measure.apply(step) != null).toList();
    Chart chart = new Chart(false);
    chart.add(
        "",
        measured.stream().mapToDouble(RankScan.Step::rank).toArray(),
        measured.stream().mapToDouble(step -> requireNonNull(measure.apply(step))).toArray());
    return chart.draw(
        caption,
        "rank",
        scan.suggestedRank() == RankScan.NONE ? Double.NaN : scan.suggestedRank(),
        "suggested");
  }
}
