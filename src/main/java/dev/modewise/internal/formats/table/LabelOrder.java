package dev.modewise.internal.formats.table;

import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.SpreadsheetText;
import dev.modewise.internal.util.DateSpelling;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The order of a long table's labels. Numbers, dates and times are sorted, and other labels stay in
 * the order of their first row.
 */
final class LabelOrder {
  /** Ends the name of a column whose numbers or dates keep the order of their rows. */
  static final String UNSORTED = " (unsorted)";

  private static final Pattern MONTH = Pattern.compile("\\d{4}-\\d\\d");
  private static final Pattern NAMED_MONTH = Pattern.compile("[A-Za-z]{3,9}[- ]\\d{4}");
  private static final Pattern DURATION = Pattern.compile("\\d{1,9}:\\d\\d(:[\\d.]+)?");

  private LabelOrder() {}

  /** Returns the heading under which these cells are read back in the same order. */
  static String heading(String name, List<String> cells) {
    return of(cells).equals(asGiven(cells)) ? name : name + UNSORTED;
  }

  static List<Integer> asGiven(List<String> cells) {
    return IntStream.range(0, cells.size()).boxed().toList();
  }

  /** Returns the positions of the cells, from the first in order to the last. */
  static List<Integer> of(List<String> cells) {
    if (cells.stream().allMatch(cell -> Numbers.isNumber(cell) || Numbers.isMissing(cell))) {
      double[] values = cells.stream().mapToDouble(Numbers::roughly).toArray();
      // Long identifiers differ in more digits than a double has.
      return sorted(
          cells, Comparator.<Integer>comparingDouble(i -> values[i]).thenComparing(cells::get));
    }
    List<Integer> dayFirst = byKey(cells, label -> date(label, true));
    List<Integer> monthFirst = byKey(cells, label -> date(label, false));
    if (dayFirst != null && monthFirst != null) {
      return dayFirst.equals(monthFirst) ? dayFirst : asGiven(cells);
    }
    List<Integer> order =
        dayFirst != null
            ? dayFirst
            : monthFirst != null ? monthFirst : byKey(cells, LabelOrder::time);
    return order != null ? order : asGiven(cells);
  }

  static boolean isDate(String label) {
    return date(label, true) != null || date(label, false) != null;
  }

  private static @Nullable String date(String label, boolean dayFirst) {
    if (label.length() == "2024-02".length() && MONTH.matcher(label).matches()) {
      return label;
    }
    return DateSpelling.iso(NAMED_MONTH.matcher(label).matches() ? "1 " + label : label, dayFirst);
  }

  private static @Nullable String time(String label) {
    String ofDay = DateSpelling.timeOfDay(label);
    String time = ofDay == null && DURATION.matcher(label).matches() ? label : ofDay;
    return time == null ? null : "0".repeat(9 - time.indexOf(':')) + time;
  }

  /** Returns null unless every cell has a key. */
  private static @Nullable List<Integer> byKey(
      List<String> cells, Function<String, @Nullable String> keyOf) {
    List<String> keys = new ArrayList<>();
    for (String cell : cells) {
      String key = keyOf.apply(SpreadsheetText.restore(cell));
      if (key == null) {
        return null;
      }
      keys.add(key);
    }
    return sorted(cells, Comparator.comparing(keys::get));
  }

  private static List<Integer> sorted(List<String> cells, Comparator<Integer> order) {
    return asGiven(cells).stream().sorted(order).toList();
  }
}
