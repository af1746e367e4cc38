package dev.modewise.internal.page;

import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A chart of lines or points in SVG. */
public final class Chart {
  private static final List<String> COLOURS = List.of("#2166ac", "#b2182b", "#1b7837");
  private static final double WIDTH = 440;
  private static final double LEFT = 52;
  private static final double RIGHT = WIDTH - 14;
  private static final double TOP = 22;
  private static final double BOTTOM = 180;
  private static final int MOST_DOTS = 60;

  private static final class Series {
    final String name;
    final double[] x;
    final double[] y;

    Series(String name, double[] x, double[] y) {
      this.name = name;
      this.x = x;
      this.y = y;
    }
  }

  private final boolean logarithmic;
  private final List<Series> series = new ArrayList<>();
  private List<String> pointNames = List.of();

  public Chart(boolean logarithmic) {
    this.logarithmic = logarithmic;
  }

  /** Adds a line. A logarithmic chart leaves out what is not positive. */
  public void add(String name, double[] x, double[] y) {
    int[] kept = IntStream.range(0, y.length).filter(i -> !logarithmic || y[i] > 0).toArray();
    if (kept.length > 0) {
      series.add(
          new Series(
              name,
              Arrays.stream(kept).mapToDouble(i -> x[i]).toArray(),
              Arrays.stream(kept)
                  .mapToDouble(i -> logarithmic ? Math.log10(y[i]) : y[i])
                  .toArray()));
    }
  }

  /** Adds separate points, as the chart's only series. Each shows its name under the pointer. */
  public void addPoints(double[] x, double[] y, List<String> names) {
    add("", x, y);
    pointNames = names;
  }

  /** Adds a line over 1, 2, 3 and so on. */
  public void add(String name, double[] y) {
    add(name, IntStream.rangeClosed(1, y.length).asDoubleStream().toArray(), y);
  }

  /** Draws the chart, with a labelled vertical line at {@code mark} unless that is NaN. */
  public Html draw(String caption, String axis, double mark, String markLabel) {
    Html html = new Html();
    if (series.isEmpty()) {
      return html;
    }
    DoubleSummaryStatistics xs =
        DoubleStream.concat(
                series.stream().flatMapToDouble(line -> Arrays.stream(line.x)),
                DoubleStream.of(mark).filter(Double::isFinite))
            .summaryStatistics();
    DoubleSummaryStatistics ys =
        series.stream().flatMapToDouble(line -> Arrays.stream(line.y)).summaryStatistics();
    boolean counted =
        series.stream()
            .flatMapToDouble(line -> Arrays.stream(line.x))
            .allMatch(x -> x == Math.rint(x));
    double[] xTicks = ticks(xs, counted ? 1 : 1e-3);
    double[] yTicks = ticks(ys, logarithmic ? 1 : 1e-3 * Math.max(Math.abs(ys.getMax()), 1e-300));
    DoubleUnaryOperator toX =
        x -> LEFT + (RIGHT - LEFT) * (x - xTicks[0]) / (xTicks[xTicks.length - 1] - xTicks[0]);
    DoubleUnaryOperator toY =
        y -> BOTTOM - (BOTTOM - TOP) * (y - yTicks[0]) / (yTicks[yTicks.length - 1] - yTicks[0]);
    html.add("<figure><svg role='img' aria-label='%s' viewBox='0 0 %.0f 216'>", caption, WIDTH);
    for (double tick : yTicks) {
      html.add(
          "<path class='grid' d='M%.0f %.1fH%.0f'/><text x='%.0f' y='%.1f' text-anchor='end'>%s</text>",
          LEFT,
          toY.applyAsDouble(tick),
          RIGHT,
          LEFT - 5,
          toY.applyAsDouble(tick) + 4,
          logarithmic ? "1e" + Math.round(tick) : Text.number(tick, 4));
    }
    for (double tick : xTicks) {
      html.add(
          "<text x='%.1f' y='%.0f' text-anchor='middle'>%s</text>",
          toX.applyAsDouble(tick), BOTTOM + 15, Text.number(tick, 6));
    }
    html.add(
        "<text x='%.0f' y='%.0f' text-anchor='middle'>%s</text>",
        (LEFT + RIGHT) / 2, BOTTOM + 31, axis);
    if (Double.isFinite(mark)) {
      double x = toX.applyAsDouble(mark);
      html.add(
          "<path class='mark' d='M%.1f %.0fV%.0f'/><text x='%.1f' y='%.0f' text-anchor='middle'>%s</text>",
          x, TOP - 4, BOTTOM, Math.min(x, RIGHT - 20), TOP - 8, markLabel);
    }
    for (int i = 0; i < series.size(); i++) {
      drawLine(html, i, toX, toY);
    }
    html.add("</svg><figcaption>%s</figcaption></figure>", caption);
    return html;
  }

  private void drawLine(Html html, int index, DoubleUnaryOperator toX, DoubleUnaryOperator toY) {
    Series line = series.get(index);
    html.add("<g color='%s'>", COLOURS.get(index));
    for (int i = 0; i < pointNames.size(); i++) {
      html.add(
          "<circle cx='%.1f' cy='%.1f' r='3' opacity='.7'><title>%s</title></circle>",
          toX.applyAsDouble(line.x[i]), toY.applyAsDouble(line.y[i]), pointNames.get(i));
    }
    if (!pointNames.isEmpty()) {
      html.add("</g>");
      return;
    }
    html.add("<polyline points='");
    for (int i = 0; i < line.x.length; i++) {
      html.add("%.1f,%.1f ", toX.applyAsDouble(line.x[i]), toY.applyAsDouble(line.y[i]));
    }
    html.add("'/>");
    for (int i = 0; i < line.x.length && line.x.length <= MOST_DOTS; i++) {
      html.add(
          "<circle cx='%.1f' cy='%.1f' r='2.2'/>",
          toX.applyAsDouble(line.x[i]), toY.applyAsDouble(line.y[i]));
    }
    html.add("<text class='legend' x='%.0f' y='12'>%s</text></g>", LEFT + 125.0 * index, line.name);
  }

  /** Returns round numbers that span a range, at least a given step apart. */
  private static double[] ticks(DoubleSummaryStatistics range, double leastStep) {
    double rough = Math.max(leastStep, (range.getMax() - range.getMin()) / 6);
    double power = Math.pow(10, Math.floor(Math.log10(rough)));
    double step =
        DoubleStream.of(1, 2, 5, 10)
            .map(digit -> digit * power)
            .filter(candidate -> candidate >= rough)
            .findFirst()
            .orElse(rough);
    long first = (long) Math.floor(range.getMin() / step);
    return LongStream.rangeClosed(
            first, Math.max(first + 1, (long) Math.ceil(range.getMax() / step - 1e-9)))
        .mapToDouble(i -> (double) i * step)
        .toArray();
  }
}
