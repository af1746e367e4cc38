package dev.modewise.internal.sparsempca;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Html;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Shows how often the rows of one factor were chosen in halves of the samples. */
record StabilitySection(OrthonormalModel model, int index) {
  /** A row that this share of the halves chose counts as stable. */
  private static final double STABLE = 0.8;

  private static final int MOST_ROWS = 200;

  private double[] frequencies() {
    return model.findings().stability().get(index).toArray();
  }

  private int[] chosen() {
    return Stability.chosenRows(model.factors().get(index));
  }

  String summary() {
    double[] frequencies = frequencies();
    int[] chosen = chosen();
    return String.format(
        Locale.ROOT,
        "Mode %d: %d of the model's %d rows were chosen in at least %.0f%% of the halves.",
        model.modes().get(index),
        Arrays.stream(chosen).filter(row -> frequencies[row] >= STABLE).count(),
        chosen.length,
        100 * STABLE);
  }

  Html html() {
    double[] frequencies = frequencies();
    Set<Integer> chosen = Arrays.stream(chosen()).boxed().collect(Collectors.toSet());
    List<String> labels =
        model.labels().isEmpty() ? List.of() : model.labels().get(model.axes()[index]).labels();
    Chart chart = new Chart(false);
    chart.add("", IntStream.range(0, frequencies.length).asDoubleStream().toArray(), frequencies);
    Html html = new Html();
    html.add(
        "<p>%s</p><div class='row'>%s</div>",
        summary(),
        chart.draw(
            "The share of the halves in which each row has a non-zero in any component.",
            "row",
            Double.NaN,
            ""));
    int[] listed =
        Arrays.stream(Vectors.descendingOrder(frequencies))
            .filter(row -> chosen.contains(row) || frequencies[row] >= 0.5)
            .toArray();
    html.add(
        "<details><summary>The rows that the model, or at least every second half, chose%s</summary><table><tr><th>Row</th><th>Frequency</th><th>In the model</th></tr>",
        listed.length > MOST_ROWS ? " (the first " + MOST_ROWS + ")" : "");
    for (int row : Arrays.copyOf(listed, Math.min(listed.length, MOST_ROWS))) {
      html.add(
          "<tr><td>%s</td><td>%.2f</td><td>%s</td></tr>",
          labels.isEmpty() ? Integer.toString(row) : labels.get(row),
          frequencies[row],
          chosen.contains(row) ? "yes" : "no");
    }
    html.add("</table></details>");
    return html;
  }
}
