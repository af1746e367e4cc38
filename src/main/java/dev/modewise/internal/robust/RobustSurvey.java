package dev.modewise.internal.robust;

import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.View;
import java.util.Arrays;
import java.util.List;

/**
 * A survey that wild values do not move, from an excerpt. Centring by a mean that holds a fill
 * value such as 1e36 would leave no digit of the others.
 *
 * @param survey with medians for means, and the norm that values of the typical size would have
 * @param varying for each place in a sample, whether it differs from one sample to another, strays
 *     apart
 */
@SuppressWarnings("ArrayRecordComponent")
public record RobustSurvey(Survey survey, double typicalSize, boolean[] varying) {
  private static final long ENTRIES = 1 << 20;
  private static final long FEWEST_SAMPLES = 5;
  private static final long MOST_SAMPLES = 255;

  /** The plain survey stands in where the excerpt has nothing. */
  public static RobustSurvey of(Source source, View view, Survey plain) {
    int places = Shapes.arrayLength(plain.size() / plain.samples());
    long samples = Math.max(FEWEST_SAMPLES, Math.min(MOST_SAMPLES, ENTRIES / places));
    List<double[]> fibres =
        Excerpt.of(source, view, samples, places).fibres().stream()
            .map(Excerpt.Fibre::values)
            .toList();
    int length = fibres.get(0).length;
    int step = places / length;
    double[] medians = plain.mean() == null ? null : plain.mean().clone();
    boolean[] varying = new boolean[places];
    double[] column = new double[fibres.size() / step];
    for (int place = 0; place < places; place++) {
      int count = 0;
      for (int fibre = place / length; fibre < fibres.size(); fibre += step) {
        column[count] = fibres.get(fibre)[place % length];
        count += Double.isNaN(column[count]) ? 0 : 1;
      }
      Arrays.sort(column, 0, count);
      varying[place] = count < 2 || column[count / 5] < column[count - 1 - count / 5];
      if (medians != null && count > 0) {
        medians[place] = column[count / 2] / 2 + column[(count - 1) / 2] / 2;
      }
      for (int fibre = place / length; fibre < fibres.size(); fibre += step) {
        double[] values = fibres.get(fibre);
        values[place % length] =
            varying[place] ? values[place % length] - (medians == null ? 0 : medians[place]) : 0;
      }
    }
    double root = Math.sqrt((double) plain.size());
    double size = Excerpt.typicalSize(fibres);
    if (size == 0) {
      size = plain.norm() / root;
      Arrays.fill(varying, true);
    }
    return new RobustSurvey(
        new Survey(plain.samples(), plain.size(), medians, size * root), size, varying);
  }
}
