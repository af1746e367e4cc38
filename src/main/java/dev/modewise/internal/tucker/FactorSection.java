package dev.modewise.internal.tucker;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Html;
import dev.modewise.internal.page.Picture;
import dev.modewise.internal.page.Positions;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** One factor: as a heat map, as curves, and with its mode's spectrum. */
final class FactorSection {
  private static final double LEFT = 34;
  private static final double WIDTH = 880;
  private static final int MOST_CURVES = 12;
  private static final int MOST_LABELS = 60;
  private static final int LABEL_LENGTH = 18;

  private FactorSection() {}

  static Html of(OrthonormalModel model, int index, ComponentShares shares) {
    Matrix factor = Matrix.of(model.factors().get(index));
    AxisLabels labels =
        model.labels().isEmpty()
            ? new AxisLabels("", List.of())
            : model.labels().get(model.axes()[index]);
    Html html = new Html();
    html.add(
        "<section><h2>Mode %d%s</h2><p>%d entries by %d components, %s%% of them non-zero.%s</p>",
        model.modes().get(index),
        labels.name().isEmpty() ? "" : ": " + labels.name(),
        factor.rows(),
        factor.columns(),
        Text.number(100.0 * factor.nonZeros() / factor.values().length, 3),
        Arrays.stream(model.scales().spreadsAlong(model.axes()[index], factor.rows()))
                .anyMatch(spread -> spread != 1)
            ? " This mode was standardised, so a loading counts standard deviations of its own entry, not the data's units."
            : "");
    heatMap(html, factor, labels.labels());
    html.add("<div class='row'>");
    curves(html, factor, Positions.of(labels.labels()));
    html.add(
        "%s</div></section>",
        index < model.findings().spectra().size()
            ? spectrum(model, index)
            : componentShares(shares, model.axes()[index]));
    return html;
  }

  private static Html spectrum(OrthonormalModel model, int index) {
    int rank = model.ranks()[index];
    Chart chart = new Chart(true);
    chart.add(
        "",
        model.findings().spectra().get(index).stream().mapToDouble(Double::doubleValue).toArray());
    return chart.draw(
        "The share of the "
            + ComponentShares.wholeOf(model)
            + " along each of this mode's strongest directions, before any mode is reduced. A sharp drop suggests a rank.",
        "direction",
        rank,
        "rank " + rank);
  }

  private static Html componentShares(ComponentShares shares, int axis) {
    double[] values = shares.along(axis);
    Chart chart = new Chart(true);
    chart.add("", IntStream.range(0, values.length).asDoubleStream().toArray(), values);
    return chart.draw(
        "What each component explains in this model: its "
            + shares.meaning()
            + ". This depends on the ranks of all modes, so it is not the data's own spectrum, and cannot suggest a rank. Use --scan for that.",
        "component",
        Double.NaN,
        "");
  }

  private static void heatMap(Html html, Matrix factor, List<String> labels) {
    double width = Math.min(WIDTH - LEFT, 40.0 * factor.rows());
    double height = Math.min(20.0 * factor.columns(), 400);
    int longest =
        labels.stream().mapToInt(label -> Math.min(LABEL_LENGTH, label.length())).max().orElse(0);
    html.add(
        "<figure class='wide'><svg role='img' aria-label='The factor as a heat map' viewBox='0 0 %.0f %.0f'>",
        WIDTH + 10, height + 24 + 6.2 * longest);
    html.add(
        "<image x='%.0f' y='1' width='%.0f' height='%.0f' preserveAspectRatio='none' href='%s'/><rect class='frame' x='%.0f' y='1' width='%.0f' height='%.0f'/>",
        LEFT, width, height, Picture.signed(factor.transpose()), LEFT, width, height);
    for (int j = 0; j < factor.columns(); j += (int) Shapes.ceilDiv(factor.columns(), 20)) {
      html.add(
          "<text x='%.0f' y='%.1f' text-anchor='end'>%d</text>",
          LEFT - 6, 5 + (j + 0.5) * height / factor.columns(), j);
    }
    for (int i = 0;
        i < factor.rows();
        i +=
            (int) Shapes.ceilDiv(factor.rows(), labels.isEmpty() ? MOST_LABELS / 3 : MOST_LABELS)) {
      double x = LEFT + (i + 0.5) * width / factor.rows();
      if (labels.isEmpty()) {
        html.add("<text x='%.1f' y='%.0f' text-anchor='middle'>%d</text>", x, height + 16, i);
      } else {
        String label = labels.get(i);
        String shown =
            label.codePointCount(0, label.length()) > LABEL_LENGTH
                ? label.substring(0, label.offsetByCodePoints(0, LABEL_LENGTH - 1)) + "…"
                : label;
        html.add(
            "<text transform='translate(%.1f %.0f) rotate(-90)' text-anchor='end'>%s<title>%s</title></text>",
            x + 4, height + 7, shown, label);
      }
    }
    html.add(
        "</svg><figcaption>One component to a row. Red is positive, blue is negative, and only exact zeros are blank.</figcaption></figure>");
  }

  /** Returns how far along the axis, from 0 to 1, a point of a curve lies. */
  private static double along(int point, int points, double[] positions) {
    double share = (double) point / Math.max(1, points - 1);
    int last = positions.length - 1;
    return last < 0
        ? share
        : (positions[(int) Math.round(share * last)] - positions[0])
            / (positions[last] - positions[0]);
  }

  private static void curves(Html html, Matrix factor, double[] positions) {
    Matrix shown = Picture.reduced(factor.columnRange(0, Math.min(MOST_CURVES, factor.columns())));
    html.add(
        "<figure><svg role='img' aria-label='The components as curves' viewBox='0 0 440 %d'>",
        54 * (int) Shapes.ceilDiv(shown.columns(), 3));
    for (int j = 0; j < shown.columns(); j++) {
      double[] column = shown.column(j);
      double largest = Arrays.stream(column).map(Math::abs).max().orElseThrow();
      html.add(
          "<g color='#2166ac' transform='translate(%d %d)'><text y='4'>%d</text><path class='grid' d='M16 0H138'/><polyline points='",
          147 * (j % 3), 27 + 54 * (j / 3), j);
      for (int i = 0; i < column.length; i++) {
        html.add(
            "%.1f,%.1f ", 16 + 122 * along(i, column.length, positions), -23 * column[i] / largest);
      }
      html.add("'/></g>");
    }
    html.add(
        "</svg><figcaption>The %s as curves, each on its own scale%s.</figcaption></figure>",
        shown.columns() < factor.columns() ? "first " + MOST_CURVES + " components" : "components",
        positions.length == 0
            ? ""
            : ", from "
                + Text.number(positions[0], 6)
                + " to "
                + Text.number(positions[positions.length - 1], 6));
  }
}
