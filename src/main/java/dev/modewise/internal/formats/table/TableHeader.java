package dev.modewise.internal.formats.table;

import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.SpreadsheetText;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Tells whether a table's first row names its columns, also when the names are numbers. */
public final class TableHeader {
  static final Pattern ROW_NAME =
      Pattern.compile(
          "(?i)|#|id|index|name|label|class|file|filename|unnamed: 0(\\.\\d)?|\\.\\.\\.1|#\\w+[ _]?id|(sample|subject)([ _]?(id|name))?|.*\\\\.*");

  private TableHeader() {}

  static boolean isHeader(Rows.Row row, List<Rows.Row> below) {
    if (row.cells().stream().noneMatch(Numbers::isNumber)) {
      return !row.cells().subList(Math.min(1, row.cells().size() - 1), row.cells().size()).stream()
              .allMatch(Numbers::isMissing)
          && !Numbers.isMissing(row.cell(row.filledWidth() - 1));
    }
    List<String> rest = row.cells().subList(1, row.filledWidth());
    if (below.isEmpty()) {
      return false;
    }
    if (!rest.stream().allMatch(Numbers::isNumber)) {
      // Only names are ever written with an apostrophe in front.
      return rest.stream().map(SpreadsheetText::restore).allMatch(Numbers::isNumber)
          || namesALongTable(row, below)
          || namesRowsAndCoordinates(row, below);
    }
    String corner = row.cell(0);
    boolean namedCorner = !Numbers.isNumber(corner) && !Numbers.isMissing(corner);
    if (namedCorner
        && (ROW_NAME.matcher(corner).matches() || Numbers.isNumber(below.get(0).cell(0)))) {
      return true;
    }
    double[] names = numbers(row, 1);
    boolean counting =
        names.length >= 2 && rest.stream().allMatch(Numbers::isInteger) && risesEvenly(names);
    String firstBelow = below.get(0).cell(0);
    if (corner.isEmpty()
        && (counting
            || isIndexed(row, below)
            || (!Numbers.isNumber(firstBelow) && !Numbers.isMissing(firstBelow)))) {
      return true;
    }
    boolean apart = names.length >= 2 && isMonotonic(names) && standsApart(names, below);
    if (namedCorner && apart && below.size() >= 2) {
      return true;
    }
    double[] whole = numbers(row, Numbers.isNumber(corner) ? 0 : 1);
    boolean alone =
        below.stream()
            .noneMatch(
                other ->
                    other.filledWidth() == row.filledWidth()
                        && risesEvenly(numbers(other, row.filledWidth() - whole.length)));
    boolean unlikeTheRest =
        whole.length >= 3 && ((risesEvenly(whole) && alone) || (apart && isMonotonic(whole)));
    boolean fractionsBelow =
        below.stream()
            .anyMatch(
                other ->
                    other.cells().size() > 2
                        && Numbers.isNumber(other.cell(1))
                        && !Numbers.isInteger(other.cell(1)));
    boolean numbersTheColumns =
        counting && (!Numbers.isNumber(corner) || risesEvenly(whole) || names.length > 2);
    if (unlikeTheRest || (numbersTheColumns && fractionsBelow)) {
      throw row.error(
          "counts up evenly or stands apart from the others, so it may be a header or data; give --header yes or --header no.");
    }
    return false;
  }

  /** Whether several names are followed by coordinates, as in site,plot,400,410. */
  private static boolean namesRowsAndCoordinates(Rows.Row row, List<Rows.Row> below) {
    int names = (int) row.cells().stream().takeWhile(cell -> !Numbers.isNumber(cell)).count();
    double[] coordinates = numbers(row, names);
    return names >= 2
        && coordinates.length >= 2
        && isMonotonic(coordinates)
        && !Numbers.isMissing(row.cell(names - 1))
        && (ROW_NAME.matcher(row.cell(0)).matches()
            || below.stream()
                .allMatch(
                    other ->
                        other.cells().size() > names && Numbers.isInteger(other.cell(names - 1))));
  }

  /** pandas calls an unnamed value column 0. The other names occur in no row. */
  private static boolean namesALongTable(Rows.Row row, List<Rows.Row> below) {
    int keys = row.filledWidth() - 1;
    return row.cell(keys).equals("0")
        && IntStream.range(0, keys)
            .allMatch(
                column ->
                    !Numbers.isNumber(row.cell(column))
                        && below.stream()
                            .noneMatch(
                                other ->
                                    other.cells().size() <= column
                                        || other.cell(column).equals(row.cell(column))))
        && below.stream().map(other -> other.cell(0)).distinct().count() < below.size();
  }

  /** Whether both the first row and the first column are in order, as coordinates are. */
  public static boolean isIndexed(Rows.Row row, List<Rows.Row> below) {
    return row.filledWidth() > 2 && isMonotonic(numbers(row, 1)) && isOrdered(below);
  }

  static boolean isOrdered(List<Rows.Row> rows) {
    return isMonotonic(rows.stream().mapToDouble(row -> Numbers.roughly(row.cell(0))).toArray());
  }

  private static double[] numbers(Rows.Row row, int from) {
    return row.cells().stream()
        .limit(row.filledWidth())
        .skip(from)
        .mapToDouble(Numbers::roughly)
        .toArray();
  }

  private static boolean isMonotonic(double[] values) {
    return IntStream.range(1, values.length)
        .allMatch(i -> (values[i] - values[i - 1]) * (values[1] - values[0]) > 0);
  }

  private static boolean risesEvenly(double[] values) {
    return values.length >= 2
        && IntStream.range(1, values.length)
            .allMatch(
                i ->
                    Math.abs(values[i] - values[i - 1] - (values[1] - values[0]))
                        < 0.02 * (values[1] - values[0]));
  }

  /**
   * Whether a row is further from all others than those are spread, or is smooth above rough ones.
   */
  private static boolean standsApart(double[] names, List<Rows.Row> below) {
    DoubleSummaryStatistics data =
        below.stream()
            .flatMapToDouble(row -> Arrays.stream(numbers(row, 1)))
            .filter(Double::isFinite)
            .summaryStatistics();
    double spread = data.getMax() - data.getMin();
    return (spread > 0
            && Arrays.stream(names)
                .allMatch(
                    name -> name > data.getMax() + 3 * spread || name < data.getMin() - 3 * spread))
        || (names.length >= 12 && below.stream().noneMatch(row -> isMonotonic(numbers(row, 1))));
  }

  /** NumPy puts "# " before a header; in "# of cells" the mark belongs to the name. */
  static Rows.Row unmarked(Rows.Row header) {
    List<String> names = new ArrayList<>(header.cells());
    if (names.stream().skip(1).noneMatch(name -> name.startsWith("#"))) {
      names.set(0, names.get(0).replaceFirst("^# (?!of )", ""));
    }
    return new Rows.Row(header.line(), names);
  }
}
