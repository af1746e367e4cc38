package dev.modewise.internal.formats.table;

import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the columns at the left of a wide table that name its samples. */
final class RowNames {
  private RowNames() {}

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
            || table.name(columns).matches("Unnamed: 0(\\.\\d)?"))) {
      columns++;
    }
    return columns;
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
        && (Numbers.isNumber(table.name(first - 1)) || LongTable.isDate(table.name(first - 1)))) {
      first--;
    }
    return table.width() - first >= first ? first : 0;
  }
}
