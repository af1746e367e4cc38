package dev.modewise.internal.formats.table;

import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.Rows;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A header of several rows, as pandas writes columns that are named by several levels.
 *
 * @param names each column's levels, joined by slashes
 * @param rows how many rows it takes
 */
record StackedHeader(Rows.Row names, int rows) {
  private static final int MOST_LEVELS = 4;

  static Optional<StackedHeader> of(List<Rows.Row> sample, int width) {
    for (int depth = 2; depth <= MOST_LEVELS && depth < sample.size() && width >= 3; depth++) {
      List<Rows.Row> top = sample.subList(0, depth);
      List<Rows.Row> below = sample.subList(depth, sample.size());
      if (top.stream().anyMatch(row -> row.cells().size() < width)) {
        break;
      }
      boolean blankCorners =
          top.stream().allMatch(row -> row.cell(0).isEmpty())
              && below.stream().noneMatch(row -> row.cell(0).isEmpty());
      for (int first : blankCorners ? new int[] {1} : new int[] {0, 1}) {
        List<List<String>> levels =
            top.stream().map(row -> unmerged(row.cells().subList(first, width))).toList();
        if (top.get(depth - 1).filledWidth() == width
            && isNested(levels)
            && (blankCorners || (isGrid(levels) && isUnlike(levels.get(0), below)))) {
          return Optional.of(above(below, top.get(0).line(), levels, first == 1));
        }
      }
    }
    return Optional.empty();
  }

  private static StackedHeader above(
      List<Rows.Row> below, long line, List<List<String>> levels, boolean hasCorner) {
    // The name of the rows gets a line of its own.
    boolean titled = hasCorner && below.size() > 1 && below.get(0).filledWidth() == 1;
    List<String> cells = new ArrayList<>(joined(levels));
    if (hasCorner) {
      cells.add(0, titled ? below.get(0).cell(0) : "");
    }
    return new StackedHeader(new Rows.Row(line, cells), levels.size() + (titled ? 1 : 0));
  }

  /** Whether the first level's names repeat, and the others tell those columns apart. */
  private static boolean isNested(List<List<String>> levels) {
    List<String> outer = levels.get(0);
    return !outer.get(0).isEmpty()
        && count(outer) < outer.size()
        && count(joined(levels)) == outer.size();
  }

  private static List<String> joined(List<List<String>> levels) {
    return IntStream.range(0, levels.get(0).size())
        .mapToObj(i -> levels.stream().map(level -> level.get(i)).collect(Collectors.joining("/")))
        .toList();
  }

  /** A spreadsheet's merged cell has its text only in the first of its columns. */
  private static List<String> unmerged(List<String> cells) {
    List<String> filled = new ArrayList<>(cells);
    for (int i = 1; i < filled.size(); i++) {
      filled.set(i, filled.get(filled.get(i).isEmpty() ? i - 1 : i));
    }
    return filled;
  }

  private static long count(List<String> cells) {
    return cells.stream().distinct().count();
  }

  /** Whether the columns are all the combinations of the levels' names. */
  private static boolean isGrid(List<List<String>> levels) {
    return levels.stream().allMatch(level -> count(level) > 1)
        && levels.stream().mapToDouble(StackedHeader::count).reduce(1, (a, b) -> a * b)
            == levels.get(0).size();
  }

  /**
   * Rows of counts or ratings form such a grid by chance, but their values recur below, and are
   * seldom fractions.
   */
  private static boolean isUnlike(List<String> level, List<Rows.Row> below) {
    Set<String> cells =
        below.stream().flatMap(row -> row.cells().stream().skip(1)).collect(Collectors.toSet());
    return level.stream().noneMatch(cells::contains)
        && (level.stream().noneMatch(Numbers::isNumber)
            || cells.stream().anyMatch(cell -> Math.abs(Numbers.roughly(cell)) % 1 > 0));
  }
}
