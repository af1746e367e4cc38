package dev.modewise.internal.formats.text;

import java.util.BitSet;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * Tells remarks from rows whose first name starts with # or %, such as "% clay". A line is a remark
 * only if it does not look like the table's other rows.
 */
final class Remarks {
  private static final Pattern EDGE_HEADER =
      Pattern.compile(
          "(?i).((source|src|from|head)([ _]?(node)?[ _]?(id)?)|(node|vertex|id|user|gene|protein)[ _]?[1a]|u)\\s*");

  /** A spreadsheet's error value starts a row, and a name such as #OTU ID a header. */
  private static final Pattern NO_REMARK =
      Pattern.compile("#|#(DIV/0!|VALUE!|REF!|NAME\\?|NUM!|NULL!)|(?i:#\\w+[ _]?id)");

  private static final Pattern NAME = Pattern.compile("[#%] ?[^\\s#%].*");
  private static final int ROWS_COMPARED = 8;

  private final char separator;
  private final Function<String, List<String>> cellsOf;
  private final int width;
  private final BitSet numeric = new BitSet();
  private final boolean spaced;

  /**
   * Learns what a row looks like.
   *
   * @param lines the first lines that are surely no remarks; the later are likelier to be data
   */
  Remarks(List<String> lines, char separator, Function<String, List<String>> cellsOf) {
    this.separator = separator;
    this.cellsOf = cellsOf;
    String last = lines.isEmpty() ? "" : lines.get(lines.size() - 1);
    width = cellsOf.apply(last).size();
    spaced = last.contains(separator + " ");
    BitSet textual = new BitSet();
    for (String line :
        lines.subList(Math.max(lines.size() / 2, lines.size() - ROWS_COMPARED), lines.size())) {
      List<String> cells = cellsOf.apply(line);
      for (int i = 0; cells.size() == width && i < width; i++) {
        if (!Numbers.isMissing(cells.get(i))) {
          (Numbers.isNumber(cells.get(i)) ? numeric : textual).set(i);
        }
      }
    }
    numeric.andNot(textual);
  }

  boolean isRemark(String line) {
    if (!TextFile.isComment(line)) {
      return false;
    }
    List<String> cells = cellsOfRow(line);
    if (cells.isEmpty() || EDGE_HEADER.matcher(cells.get(0)).matches()) {
      return true;
    }
    if (separator != Rows.BLANKS && NO_REMARK.matcher(cells.get(0)).matches()) {
      return false;
    }
    boolean hasItsNumbers =
        numeric.stream()
            .mapToObj(cells::get)
            .allMatch(cell -> Numbers.isNumber(cell) || Numbers.isMissing(cell));
    // Among rows of nothing but names, any few words would look like a row.
    boolean mayBeProse =
        isSetOff(line) && numeric.isEmpty() && cells.stream().noneMatch(Numbers::isNumber);
    return !NAME.matcher(cells.get(0)).matches() || !hasItsNumbers || mayBeProse;
  }

  /** Returns the cells of a remark that has a name for each column, or none. */
  List<String> asHeader(String line) {
    List<String> cells = cellsOfRow(line);
    // With blanks as separators, the words of a remark often number as many as the columns.
    boolean named =
        !cells.isEmpty()
            && NAME.matcher(cells.get(0)).matches()
            && (separator != Rows.BLANKS || cells.get(0).startsWith("%"))
            && !Numbers.isNumber(cells.get(0).substring(1).strip())
            && cells.stream().filter(cell -> !cell.isEmpty()).count() > 1;
    return named ? cells : List.of();
  }

  /** Whether a line starts with a spreadsheet's error value, or a heading such as #OTU ID. */
  static boolean isSurelyARow(String line) {
    return !isSetOff(line) && NO_REMARK.matcher(line.split("[,;\t|]", 2)[0].strip()).matches();
  }

  /** Whether a blank follows the mark, as it does in most remarks. */
  private static boolean isSetOff(String line) {
    return line.stripLeading().startsWith(" ", 1);
  }

  /** Returns a line's cells if it is divided as the rows are, and else none. */
  private List<String> cellsOfRow(String line) {
    List<String> cells = line.stripLeading().startsWith("//") ? List.of() : cellsOf.apply(line);
    boolean spacedAsProse =
        separator != Rows.BLANKS
            && !spaced
            && line.contains(separator + " ")
            && cells.stream().noneMatch(Numbers::isNumber);
    return width < 2 || cells.size() != width || spacedAsProse ? List.of() : cells;
  }
}
