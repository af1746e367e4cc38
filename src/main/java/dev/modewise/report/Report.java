package dev.modewise.report;

import static java.util.Objects.requireNonNull;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Model;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.contract.Machine;
import dev.modewise.internal.contract.Presentation;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Html;
import dev.modewise.internal.robust.NoiseSection;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One HTML page about a model: its figures, its factors or components as the method suggests, and
 * the convergence. It has no scripts and loads nothing. Immutable.
 */
public final class Report {
  private static final String STYLE =
      """
      body{font:15px/1.45 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:900px;margin:24px auto;padding:0 16px;overflow-wrap:anywhere}
      h1{font-size:24px;margin-bottom:8px}h2{font-size:18px;margin:28px 0 4px;padding-top:12px;border-top:1px solid #ddd}p{margin:4px 0 10px}
      dl{display:grid;grid-template-columns:repeat(auto-fill,minmax(200px,1fr));gap:8px 16px}dt,figcaption{color:#5a5a5a;font-size:13px}dd{margin:0}
      figure{margin:8px 0}.row{display:flex;flex-wrap:wrap;gap:16px;align-items:flex-start}.row figure{flex:0 1 440px}svg{width:100%;display:block}
      .tiles{display:grid;grid-template-columns:repeat(8,1fr);gap:8px}.tiles img{width:100%;outline:1px solid #ccc}img,image{image-rendering:pixelated}
      text{font-size:11px;fill:#444}.legend,circle{fill:currentColor}polyline{fill:none;stroke:currentColor;stroke-width:1.4}
      .loadings{display:grid;grid-template-columns:repeat(auto-fit,minmax(260px,1fr));gap:0 12px}.loadings text{font-size:14px}h3{font-size:15px;margin:16px 0 0}
      .grid{stroke:#e2e2e2}.frame{fill:none;stroke:#bbb}.mark{stroke:#444;stroke-dasharray:4 3}.note{border-left:3px solid #d9a400;padding-left:10px}
      th,td{padding:0 16px 0 0;text-align:left}caption{text-align:left;color:#5a5a5a;font-size:13px}
      """;

  private final Decomposition model;
  private final @Nullable Tensor data;

  private Report(Decomposition model, @Nullable Tensor data) {
    this.model = model;
    this.data = data;
  }

  /** Returns the report of a model. */
  public static Report of(Model model) {
    return of((Decomposition) model);
  }

  /** Returns the report of a model of any kind. */
  public static Report of(Decomposition model) {
    return new Report(requireNonNull(model), null);
  }

  /**
   * Returns a copy that also shows some samples beside their reconstructions, if they are images.
   *
   * @throws InvalidInputException if the shape does not suit the model
   */
  public Report withData(Tensor samples) {
    return new Report(
        model,
        Machine.run(
            Execution.defaults(), machine -> Internals.fittedOf(model).matched(samples, machine)));
  }

  /** Writes the page. An existing file is replaced only by a whole one. */
  public void write(Path file) throws IOException {
    AtomicFile.writeText(file, toHtml());
  }

  /** Returns the page. */
  public String toHtml() {
    String title = Internals.contentOf(model).method().title();
    Html page = new Html();
    page.add(
        "<!doctype html><html lang='en'><head><meta charset='utf-8'><meta name='viewport' content='width=device-width'>");
    page.add(
        "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">");
    page.add(
        "<title>%s</title><style>"
            + STYLE.replace("%", "%%")
            + "</style></head><body><h1>%s</h1>%s",
        title,
        title,
        figures());
    model.warnings().forEach(warning -> page.add("<p class='note'>%s</p>", warning));
    Optional.ofNullable(Internals.recordOf(model).validation().scan())
        .ifPresent(scan -> page.add("%s", ScanSection.of(scan)));
    page.add(
        "%s%s%s</body></html>\n",
        presentation().sections(data),
        NoiseSection.of(Internals.fittedOf(model).content()),
        convergence());
    return page.toString();
  }

  private Presentation presentation() {
    return Internals.fittedOf(model).presentation();
  }

  private Html figures() {
    Html html = new Html();
    BiConsumer<String, String> row =
        (name, value) -> html.add("<div><dt>%s</dt><dd>%s</dd></div>", name, value);
    html.add("<dl>");

    row.accept(
        "Data",
        Shapes.format(model.dataShape()).replace("x", " × ")
            + (presentation().isCentred() ? ", centred" : ""));
    row.accept("Explained variance", Text.number(100 * model.explainedVariance(), 5) + "%");
    row.accept("Relative error", Text.number(model.relativeError(), 4));
    model.holdoutError().ifPresent(error -> row.accept("Held-out error", Text.number(error, 4)));
    presentation().addFigures(row);
    row.accept("Sweeps", model.history().size() + ", " + ending(model.stopReason()));
    row.accept("Computed on", model.device());
    html.add("</dl><p>%s</p>", definitions());
    return html;
  }

  private String definitions() {
    Map<String, String> options = model.options();
    String axis = options.get("standardize");
    return "The relative error is the size of the residuals over that of the data"
        + (presentation().isCentred() ? " less the model's mean" : ", which is not centred")
        + (options.containsKey("missing") ? ", on the observed entries" : "")
        + ". The explained variance is 1 less its square."
        + (axis == null
            ? ""
            : " Both are taken after each slice along axis "
                + axis
                + " was divided by its standard deviation.");
  }

  private static String ending(StopReason stop) {
    return switch (stop) {
      case CONVERGED -> "converged";
      case ITERATION_LIMIT -> "stopped at the limit";
      case CANCELLED -> "cancelled";
      case NOT_FINITE -> "overflowed";
      case STALLED -> "stalled";
    };
  }

  private Html convergence() {
    List<Progress> history = model.history();
    Chart error = new Chart(false);
    error.add("", history.stream().mapToDouble(Progress::objective).toArray());
    Chart residuals = new Chart(true);
    residuals.add(
        "change in a sweep", history.stream().mapToDouble(Progress::dualResidual).toArray());
    residuals.add(
        "gap to the sparse copy", history.stream().mapToDouble(Progress::primalResidual).toArray());
    Html html = new Html();
    html.add(
        "<section><h2>Convergence</h2>"
            + (history.isEmpty() ? "<p>The fit took no sweeps.</p>" : "")
            + "<div class='row'>%s%s</div></section>",
        error.draw(
            "The relative error as each sweep measured it. The figure at the top is that of the finished model, and can differ from the last of these.",
            "sweep",
            Double.NaN,
            ""),
        residuals.draw(
            "What the stopping rule watches, in its own units. The fit stops once that is small, once its error has settled, or at its limit.",
            "sweep",
            Double.NaN,
            ""));
    return html;
  }
}
