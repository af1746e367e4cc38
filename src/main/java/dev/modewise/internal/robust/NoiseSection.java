package dev.modewise.internal.robust;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.NoiseRecord;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Html;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The part of a report that shows each slice's noise and the entries that were set aside. */
public final class NoiseSection {
  private static final int MOST_SHOWN = 20;

  private NoiseSection() {}

  /** Returns nothing for a model that was fitted by least squares. */
  public static Html of(ModelContent<?> model) {
    Html html = new Html();
    NoiseRecord noise = model.fit().noise();
    if (noise == null) {
      return html;
    }
    html.add(
        "<section><h2>Noise</h2><p>The robust loss gave noisier slices less weight. Slices that do not vary are left out of the charts.</p><div class='row'>");
    new TreeMap<>(noise.byAxis())
        .forEach((axis, deviations) -> html.add("%s", chart(model, axis, deviations.toArray())));
    html.add(
        "</div><p>%s set aside, for lying more than %.0f deviations of the noise from the model.</p>",
        noise.setAside() == 1 ? "1 entry was" : noise.setAside() + " entries were",
        Audit.SET_ASIDE);
    Tensor largest = noise.largest();
    if (largest != null) {
      addTable(html, model, Matrix.of(largest));
    }
    html.add("</section>");
    return html;
  }

  private static Html chart(ModelContent<?> model, int axis, double[] deviations) {
    int[] live = IntStream.range(0, deviations.length).filter(i -> deviations[i] > 0).toArray();
    Chart chart = new Chart(false);
    chart.add(
        "",
        Arrays.stream(live).asDoubleStream().toArray(),
        Arrays.stream(live).mapToDouble(i -> deviations[i]).toArray());
    return chart.draw(
        "The noise's standard deviation by " + nameOf(model, axis), "index", Double.NaN, "");
  }

  private static void addTable(Html html, ModelContent<?> model, Matrix entries) {
    int order = entries.columns() - 1;
    int shown = Math.min(MOST_SHOWN, entries.rows());
    html.add("<table><caption>The %d farthest</caption><tr>", shown);
    IntStream.range(0, order).forEach(axis -> html.add("<th>%s</th>", nameOf(model, axis)));
    html.add("<th>data less model</th></tr>");
    for (int row = 0; row < shown; row++) {
      html.add("<tr>");
      for (int axis = 0; axis < order; axis++) {
        int index = (int) entries.get(row, axis);
        List<String> labels =
            model.labels().isEmpty() ? List.of() : model.labels().get(axis).labels();
        html.add(
            "<td>%s</td>", index < labels.size() ? labels.get(index) : Integer.toString(index));
      }
      html.add("<td>%s</td></tr>", Text.number(entries.get(row, order), 4));
    }
    html.add("</table>");
  }

  private static String nameOf(ModelContent<?> model, int axis) {
    if (!model.labels().isEmpty() && !model.labels().get(axis).name().isEmpty()) {
      return model.labels().get(axis).name();
    }
    return model.method().hasSamples() && axis == 0
        ? "sample"
        : "mode " + model.method().modeOf(axis);
  }
}
