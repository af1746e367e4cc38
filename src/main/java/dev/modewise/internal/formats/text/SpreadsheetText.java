package dev.modewise.internal.formats.text;

import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Keeps labels text in a spreadsheet, by an apostrophe in front of those that it would run or
 * convert.
 */
public final class SpreadsheetText {
  private static final Pattern KEPT_NUMBER = Pattern.compile("-?(0|[1-9]\\d{0,14})(\\.\\d*[1-9])?");
  private static final Pattern CONVERTED =
      Pattern.compile(
          "(?is)\\s*+[=+\\-@].*|[\t\r\n].*|[\\d\\s.,:/%$()-]*\\d[\\d\\s.,:/%$()e+-]*|true|false|(\\d{1,2}[ -]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[ -]?\\d{1,4}");

  private SpreadsheetText() {}

  public static String protect(String label) {
    return needsProtection(label) ? "'" + label : label;
  }

  public static String restore(String cell) {
    return cell.startsWith("'") && needsProtection(cell.substring(1)) ? cell.substring(1) : cell;
  }

  /**
   * Restores the labels of one axis. If that would make two of them equal, as with 007 and '007,
   * then the apostrophes were not put there for protection, and all stay.
   */
  public static List<String> restoreAll(List<String> cells) {
    if (cells.stream().noneMatch(cell -> cell.startsWith("'"))) {
      return cells;
    }
    List<String> labels = cells.stream().map(SpreadsheetText::restore).toList();
    return Set.copyOf(labels).size() == Set.copyOf(cells).size() ? labels : cells;
  }

  private static boolean needsProtection(String label) {
    String bare = label.replaceFirst("^'++", "");
    String start = bare.length() > 100 ? bare.substring(0, 100) : bare;
    return CONVERTED.matcher(start).matches() && !KEPT_NUMBER.matcher(bare).matches();
  }
}
