package dev.modewise.internal.formats.table;

import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.OptionalInt;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the columns at the left of a wide table that name its samples. */
final class RowNames {
  /** What pandas and R's readr call a column that was saved without a name. */
  private static final Pattern UNNAMED = Pattern.compile("Unnamed: \\d+(\\.\\d+)*|\\.\\.\\.\\d+");

  private static final Pattern COUNTER =
      Pattern.compile("(?i)x(\\.\\d)?|index|level_0|row|id|no\\.?|nr\\.?|#|obs|record");

  /** Names of what tells samples apart, and is seldom a measurement. */
  private static final Pattern IDENTIFIER =
      Pattern.compile(
          "(?i)year|month|week|day|date|time(stamp)?|(.*[ _.])?(id|no|nr)\\.?|run|trial|rep(licate)?|patient|site|station|plot|batch");

  private RowNames() {}

  /** Returns how many columns at the left of a long table only number its rows. */
  static int numberColumns(Table table, @Nullable Boolean given) {
    if (Boolean.FALSE.equals(given)) {
      return 0;
    }
    int columns = given != null || (table.hasHeader() && table.name(0).isEmpty()) ? 1 : 0;
    while (columns < table.width() - 2
        && (UNNAMED.matcher(table.name(columns)).matches()
            || (columns < table.width() - 3
                && COUNTER.matcher(table.name(columns)).matches()
                && countsRows(table, columns)))) {
      columns++;
    }
    return columns;
  }

  /** The fastest index of a grid also counts up for a while, but it starts again. */
  private static boolean countsRows(Table table, int column) {
    return table.differsInEveryRow(column) && step(table, column) == 1;
  }

  /** Returns by how much a column's whole numbers rise in each of the first rows; 0 if unevenly. */
  private static long step(Table table, int column) {
    if (!table.firstRows().allMatch(row -> Numbers.isInteger(row.cell(column)))) {
      return 0;
    }
    long[] values = table.firstRows().mapToLong(row -> Long.parseLong(row.cell(column))).toArray();
    long[] steps =
        IntStream.range(1, values.length)
            .mapToLong(i -> values[i] - values[i - 1])
            .distinct()
            .toArray();
    return values.length >= 4 && steps.length == 1 ? steps[0] : 0;
  }

  /** A year or a serial number among the variables would outweigh them all. */
  static void noteIfNoVariable(Table table, int first) {
    for (int column = first; table.hasHeader() && column < table.width(); column++) {
      String name = table.name(column);
      if (IDENTIFIER.matcher(name).matches()
          || UNNAMED.matcher(name).matches()
          || (column == 0 && !Numbers.isNumber(name) && step(table, 0) != 0)) {
        table
            .notes()
            .guessed(
                "The column "
                    + Text.quote(name)
                    + " was read as a variable, but it may only name the samples. If so, "
                    + (column == 0 ? "give --row-names yes." : "remove it."));
      }
    }
  }

  static int columns(Table table, @Nullable Boolean given) {
    if (table.width() == 1 || !(given != null ? given : firstColumnNames(table))) {
      return 0;
    }
    int columns = 1;
    int firstCoordinate = firstCoordinate(table);
    while (table.hasHeader()
        && columns < table.width() - 1
        && (holdsNoNumber(table, columns)
            || columns < firstCoordinate
            || UNNAMED.matcher(table.name(columns)).matches())) {
      columns++;
    }
    return columns;
  }

  /** Returns a column further right that is headed as the samples' names are, and holds text. */
  static OptionalInt elsewhere(Table table) {
    return IntStream.range(1, table.width())
        .filter(
            column ->
                !table.name(column).isEmpty()
                    && TableHeader.ROW_NAME.matcher(table.name(column)).matches()
                    && holdsNoNumber(table, column))
        .findFirst();
  }

  /**
   * Whether a column holds words. One with digits, as in "<0.1", may be a variable that needs
   * mending.
   */
  static boolean holdsRemarks(Table table, int column) {
    return !table.name(column).isEmpty()
        && table.holdsOnlyText(column)
        && table
            .firstRows()
            .allMatch(row -> row.cell(column).chars().noneMatch(Character::isDigit));
  }

  private static boolean firstColumnNames(Table table) {
    if ((table.hasHeader() && TableHeader.ROW_NAME.matcher(table.name(0)).matches())
        || holdsNoNumber(table, 0)) {
      return true;
    }
    Checks.require(
        !table.hasHeader()
            || Numbers.isNumber(table.name(0))
            || !IntStream.range(1, table.width())
                .allMatch(column -> Numbers.isNumber(table.name(column))),
        "its first column, "
            + Text.quote(table.name(0))
            + ", may name the rows or hold data; give --row-names yes or --row-names no.");
    return false;
  }

  private static boolean holdsNoNumber(Table table, int column) {
    return table.isTextual(column)
        && table.firstRows().noneMatch(row -> Numbers.isNumber(row.cell(column)));
  }

  /**
   * Returns the column from which on all are headed by numbers or dates, if those are most; else 0.
   */
  private static int firstCoordinate(Table table) {
    int first = table.width();
    while (first > 1
        && (Numbers.isNumber(table.name(first - 1)) || LabelOrder.isDate(table.name(first - 1)))) {
      first--;
    }
    return table.width() - first >= first ? first : 0;
  }
}
