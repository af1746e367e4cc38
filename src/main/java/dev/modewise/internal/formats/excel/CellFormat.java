package dev.modewise.internal.formats.excel;

import dev.modewise.internal.util.DateSpelling;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.regex.Pattern;

/** What a cell's number stands for. Only its number format tells a date from a measurement. */
enum CellFormat {
  NUMBER,
  DATE_OR_TIME,
  DURATION;

  /** Text in quotes, an escaped letter, or the letter after _ or *, which only makes room. */
  private static final Pattern LITERAL = Pattern.compile("\"[^\"]*\"|[\\\\_*].");

  private static final Pattern ELAPSED = Pattern.compile("\\[(h+|m+|s+)]");
  private static final Pattern NO_PLACEHOLDER = Pattern.compile("\\[[^]]*]|general|(?<=s)[.,]0+");
  private static final long DAY_MILLIS = 86_400_000;
  private static final double LAST_DAY = 2_958_466;

  static CellFormat ofCode(String code) {
    String positive =
        LITERAL.matcher(code).replaceAll("").split(";", -1)[0].toLowerCase(Locale.ROOT);
    if (ELAPSED.matcher(positive).find()) {
      return DURATION;
    }
    String placeholders = NO_PLACEHOLDER.matcher(positive).replaceAll("");
    return placeholders.matches("[^0#?]*") && placeholders.matches(".*[ymdhs].*")
        ? DATE_OR_TIME
        : NUMBER;
  }

  /** ECMA-376 fixes these formats, which a workbook does not list; from 27 on, most are Asian. */
  static CellFormat builtIn(String id) {
    return id.matches("46|79")
        ? DURATION
        : id.matches("1[4-9]|2[0-27-9]|3[0-6]|4[57]|5[0-8]|7[1-8]|8[01]") ? DATE_OR_TIME : NUMBER;
  }

  /** Returns a number in its shortest spelling, or a date or a time in its ISO spelling. */
  String text(String stored, boolean from1904) {
    double days = Double.parseDouble(stored);
    if (this == NUMBER || !(days >= 0 && days < LAST_DAY)) {
      // Excel stores 0.1 as 0.10000000000000001, which would make a poor label.
      boolean padded = stored.length() > 16 && stored.contains(".") && Double.isFinite(days);
      return padded ? BigDecimal.valueOf(days).toString() : stored;
    }
    long millis = Math.round(days * DAY_MILLIS);
    String time = LocalTime.MIDNIGHT.plus(millis, ChronoUnit.MILLIS).toString();
    if (millis < DAY_MILLIS) {
      return time;
    }
    if (this == DURATION) {
      return millis / (DAY_MILLIS / 24) + time.substring(2);
    }
    // Excel counts a 29 February 1900, which never was.
    LocalDateTime epoch =
        from1904
            ? LocalDateTime.of(1904, 1, 1, 0, 0)
            : LocalDateTime.of(1899, 12, days < 60 ? 31 : 30, 0, 0);
    return DateSpelling.of(epoch.plus(millis, ChronoUnit.MILLIS));
  }
}
