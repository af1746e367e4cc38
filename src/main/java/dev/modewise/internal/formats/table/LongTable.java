package dev.modewise.internal.formats.table;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.DenseBuilder;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.SparseBuilder;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.SpreadsheetText;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A table with an index or label column for each mode, then a value. Entries that it lacks are
 * missing, or on request zero.
 */
final class LongTable {
  private static final Pattern ISO_DATE =
      Pattern.compile("\\d{4}-\\d\\d(-\\d\\d([T ]\\d\\d:[\\d:.]+Z?)?)?");

  /** Ends the name of a column whose numbers or dates keep the order of their rows. */
  private static final String UNSORTED = " (unsorted)";

  private static final String REPEATED =
      "repeats the indices of an earlier row; keep one value for each entry, or add a column that tells them apart.";

  private LongTable() {}

  static Tensor read(Table table, ReadSettings settings) throws IOException {
    int first = table.hasRowNumbers() ? 1 : 0;
    int order = table.width() - 1 - first;
    Checks.require(
        order >= 1 && order <= Shapes.MAX_ORDER,
        "a long table needs 1 to "
            + Shapes.MAX_ORDER
            + " index columns before its value; this has "
            + order
            + ".");
    List<Map<String, Integer>> positions =
        Stream.<Map<String, Integer>>generate(LinkedHashMap::new).limit(order).toList();
    table.forEach(
        row -> {
          for (int axis = 0; axis < order; axis++) {
            if (row.cell(first + axis).isEmpty()) {
              throw row.error(
                  "has no index or label in column " + (first + axis + 1) + "; fill it in.");
            }
            positions.get(axis).merge(row.cell(first + axis), 1, Integer::sum);
          }
        });
    List<AxisLabels> labels = new ArrayList<>();
    for (int axis = 0; axis < order; axis++) {
      checkNoStray(positions.get(axis), first + axis);
      Set<String> found = positions.get(axis).keySet();
      String name = table.name(first + axis);
      checkSpelling(found, table.isTextual(first + axis), first + axis);
      List<String> ordered =
          name.endsWith(UNSORTED)
              ? List.copyOf(found)
              : ordered(found, table.isTextual(first + axis));
      for (int i = 0; i < ordered.size(); i++) {
        positions.get(axis).put(ordered.get(i), i);
      }
      labels.add(
          new AxisLabels(
              name.replace(UNSORTED, ""), ordered.stream().map(SpreadsheetText::restore).toList()));
    }
    return fill(table, first, positions, settings).withLabels(labels);
  }

  private static Tensor fill(
      Table table, int first, List<Map<String, Integer>> positions, ReadSettings settings)
      throws IOException {
    long[] shape = positions.stream().mapToLong(Map::size).toArray();
    Function<Rows.Row, long[]> indexOf =
        row ->
            IntStream.range(0, shape.length)
                .mapToLong(axis -> requireNonNull(positions.get(axis).get(row.cell(first + axis))))
                .toArray();
    Numbers numbers = table.numbersFrom(table.width() - 1);
    ToDoubleFunction<Rows.Row> valueOf =
        row -> numbers.read(row.line(), row.cell(first + shape.length));
    if (settings.absentIsZero()) {
      SparseBuilder entries = new SparseBuilder(shape, table.count(), settings.memory());
      table.forEach(row -> entries.add(indexOf.apply(row), valueOf.applyAsDouble(row)));
      int[] seen = {0};
      return entries.build(
          repeated ->
              table.forEach(
                  row -> {
                    if (Arrays.equals(indexOf.apply(row), repeated) && ++seen[0] > 1) {
                      throw row.error(REPEATED);
                    }
                  }));
    }
    DenseBuilder dense = new DenseBuilder(shape, Double.NaN, settings.memory());
    table.forEach(
        row -> {
          if (!dense.set(indexOf.apply(row), valueOf.applyAsDouble(row))) {
            throw row.error(REPEATED);
          }
        });
    return dense.build();
  }

  /**
   * A word among numeric indices would silently become a slice of its own, unless it is as common
   * as they are.
   */
  private static void checkNoStray(Map<String, Integer> uses, int column) {
    int leastUsedNumber =
        uses.entrySet().stream()
            .filter(use -> Double.isFinite(Numbers.roughly(use.getKey())))
            .mapToInt(Map.Entry::getValue)
            .min()
            .orElse(0);
    uses.forEach(
        (label, count) -> {
          if (count == 1 && leastUsedNumber > 1 && !Double.isFinite(Numbers.roughly(label))) {
            throw new InvalidInputException(
                "column "
                    + (column + 1)
                    + " holds numbers, and in one row "
                    + Text.quote(label)
                    + "; correct or remove that row.");
          }
        });
  }

  private static void checkSpelling(Set<String> labels, boolean textual, int column) {
    Function<String, Object> meaning =
        label ->
            textual ? Normalizer.normalize(label, Normalizer.Form.NFC) : Numbers.roughly(label);
    Map<Object, String> seen = new HashMap<>();
    for (String label : labels) {
      String twin = seen.put(meaning.apply(label), label);
      if (twin != null) {
        throw new InvalidInputException(
            "column "
                + (column + 1)
                + " spells one index as both "
                + Text.quote(twin)
                + " and "
                + Text.quote(label)
                + "; use one spelling.");
      }
    }
  }

  static boolean isDate(String label) {
    return ISO_DATE.matcher(SpreadsheetText.restore(label)).matches();
  }

  /** Returns the heading under which these cells are read back in the same order. */
  static String heading(String name, List<String> cells) {
    return ordered(cells, !cells.stream().allMatch(Numbers::isNumber)).equals(cells)
        ? name
        : name + UNSORTED;
  }

  /** Numbers and ISO dates are sorted; other labels stay in the order of their first row. */
  private static List<String> ordered(Collection<String> labels, boolean textual) {
    if (textual && labels.stream().allMatch(LongTable::isDate)) {
      return labels.stream().sorted(Comparator.comparing(SpreadsheetText::restore)).toList();
    }
    return textual
        ? List.copyOf(labels)
        : labels.stream().sorted(Comparator.comparingDouble(Numbers::roughly)).toList();
  }
}
