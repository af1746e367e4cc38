package dev.modewise.internal.sparsempca;

import dev.modewise.internal.model.Findings;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Html;
import dev.modewise.internal.page.SummaryRows;
import dev.modewise.internal.tucker.OrthonormalPresentation;
import dev.modewise.tensor.Tensor;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Adds a sparse MPCA model's densities to what is shown of a dense one. */
public final class SparsePresentation extends OrthonormalPresentation {
  public SparsePresentation(OrthonormalModel model) {
    super(model);
  }

  @Override
  public void addFindings(SummaryRows rows) {
    rows.put("factor_density", model.factorDensities());
    rows.put("core_density", model.findings().coreDensity());
    rows.put("core_cutoff", model.coreShrinkage().cutoff());
  }

  @Override
  public void addTables(SummaryRows rows) {
    List<Tensor> stability = model.findings().stability();
    if (!stability.isEmpty()) {
      rows.putJson(
          "stability", Npz.JSON.toJsonTree(stability.stream().map(Tensor::toArray).toList()));
      rows.line("");
      stabilitySections().forEach(section -> rows.line(section.summary()));
    }
    List<Findings.PathStep> path = model.findings().path();
    if (path.isEmpty()) {
      return;
    }
    rows.putJson("path", Npz.JSON.toJsonTree(path));
    rows.line("");
    rows.line("density  explained  share of dense MPCA's variance");
    for (Findings.PathStep step : path) {
      rows.line(
          String.format(
              Locale.ROOT,
              "%7.3f  %9.4f  %6.4f %s",
              step.density(),
              step.explainedVariance(),
              step.varianceKept(),
              "#".repeat((int) Math.round(50 * Math.max(0, Math.min(1, step.varianceKept()))))));
    }
  }

  @Override
  public Html sections(@Nullable Tensor data) {
    Html html = super.sections(data);
    html.add("%s", path());
    if (!stabilitySections().isEmpty()) {
      html.add("<section><h2>Stability over halves of the samples</h2>");
      stabilitySections().forEach(section -> html.add("%s", section.html()));
      html.add("</section>");
    }
    return html;
  }

  private List<StabilitySection> stabilitySections() {
    return IntStream.range(0, model.findings().stability().size())
        .mapToObj(index -> new StabilitySection(model, index))
        .toList();
  }

  private Html path() {
    List<Findings.PathStep> steps = model.findings().path();
    Html html = new Html();
    if (!steps.isEmpty()) {
      Chart chart = new Chart(false);
      chart.add(
          "",
          steps.stream().mapToDouble(Findings.PathStep::density).toArray(),
          steps.stream().mapToDouble(Findings.PathStep::varianceKept).toArray());
      double chosen =
          steps.stream()
              .min(
                  Comparator.comparingDouble(
                      step -> Math.abs(step.explainedVariance() - model.explainedWithoutStrays())))
              .orElseThrow()
              .density();
      html.add(
          "<section><h2>Density against variance kept</h2><div class='row'>%s</div></section>",
          chart.draw(
              "The share of dense MPCA's explained variance that the best model found keeps, at or below each factor density.",
              "factor density",
              chosen,
              "this model"));
    }
    return html;
  }
}
