package dev.modewise.internal.util;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Dates as people write them, and the one ISO spelling that Modewise gives them: 2024-02-14, or
 * 2024-02-14T09:30 with seconds only where they are needed. That spelling sorts in the order of
 * time. Dates are kept as text because climate models have days such as 30 February.
 */
public final class DateSpelling {
  private static final String TIME =
      "(?<hour>\\d\\d?):(?<minute>\\d\\d)(:(?<second>\\d\\d?)([.,](?<fraction>\\d{1,9}))?)?"
          + " ?(?<half>[ap]m)?";
  private static final Pattern TIME_OF_DAY = Pattern.compile("(?i)" + TIME);
  private static final Pattern DATE =
      Pattern.compile(
          "(?i)(?<a>\\d{1,4}|[a-z]{3,9})(?<mark>[-/. ]) ?(?<b>\\d\\d?|[a-z]{3,9})[-/., ] ?(?<c>\\d{1,4})"
              + "((T|,? +)"
              + TIME
              + " ?(z|utc|gmt)?(?<offset>[+-]\\d\\d(:?\\d\\d)?)?)?");

  private static final int SHORTEST_DATE = "1.1.2024".length();

  private DateSpelling() {}

  /** Returns the ISO spelling of a date in any calendar. */
  public static String of(long year, int month, int day, LocalTime time) {
    return (year < 0 ? "-" : "")
        + padded(Math.abs(year), 4)
        + "-"
        + padded(month, 2)
        + "-"
        + padded(day, 2)
        + (time.equals(LocalTime.MIDNIGHT) ? "" : "T" + time);
  }

  public static String of(LocalDateTime time) {
    return of(time.getYear(), time.getMonthValue(), time.getDayOfMonth(), time.toLocalTime());
  }

  /**
   * Returns a label's ISO spelling, in UTC if it has a zone; null unless it means just one date.
   */
  public static @Nullable String iso(String label) {
    String dayFirst = iso(label, true);
    if (!mayBeDoubtful(label)) {
      return dayFirst;
    }
    String monthFirst = iso(label, false);
    return dayFirst == null || dayFirst.equals(monthFirst)
        ? monthFirst
        : monthFirst == null ? dayFirst : null;
  }

  /**
   * Returns a label's ISO spelling, or null if it is no date.
   *
   * @param dayFirst how to read a date such as 01/02/2024
   */
  public static @Nullable String iso(String label, boolean dayFirst) {
    if (label.length() < SHORTEST_DATE) {
      return null;
    }
    String plain = plainIso(label);
    if (plain != null) {
      return plain;
    }
    Matcher date = DATE.matcher(label);
    if (!date.matches()) {
      return null;
    }
    String a = date.group("a");
    String b = date.group("b");
    String c = date.group("c");
    if (a.length() == 4 && isDigits(a)) {
      return spelled(a, b, c, date);
    }
    // Nobody writes the month first with points, and a month's name shows its own place.
    boolean monthFirst =
        !isDigits(a) || (isDigits(b) && !dayFirst && !date.group("mark").equals("."));
    if (c.length() == 2 && !isDigits(b)) {
      // This is Excel's 15-Mar-24, whose years run from 1930 to 2029.
      return spelled((c.compareTo("30") < 0 ? "20" : "19") + c, b, a, date);
    }
    return c.length() != 4 ? null : monthFirst ? spelled(c, a, b, date) : spelled(c, b, a, date);
  }

  /**
   * Whether a label starts with one or two digits, as a date must if it can be read in two ways.
   */
  static boolean mayBeDoubtful(String label) {
    return label.length() >= SHORTEST_DATE && isDigits(label) && twoDigits(label, 1) < 0;
  }

  /** Reads the usual spellings without a pattern, since a table may have a million dates. */
  private static @Nullable String plainIso(String label) {
    int length = label.length();
    boolean plain =
        (length == 10 || length == 16 || length == 19)
            && twoDigits(label, 0) >= 0
            && twoDigits(label, 2) >= 0
            && hasField(label, 4, "-", 1, 12)
            && hasField(label, 7, "-", 1, 31)
            && (length < 16
                || (hasField(label, 10, "T ", 0, 23) && hasField(label, 13, ":", 0, 59)))
            && (length < 19 || hasField(label, 16, ":", 0, 59));
    if (!plain) {
      return null;
    }
    String minutes = length == 19 && label.endsWith("00") ? label.substring(0, 16) : label;
    return minutes.length() == 16 && minutes.endsWith("00:00")
        ? label.substring(0, 10)
        : minutes.replace(' ', 'T');
  }

  private static boolean hasField(String label, int at, String marks, int least, int most) {
    int value = twoDigits(label, at + 1);
    return marks.indexOf(label.charAt(at)) >= 0 && value >= least && value <= most;
  }

  /** Returns -1 unless two digits stand there. */
  private static int twoDigits(String label, int at) {
    int tens = label.charAt(at) - '0';
    int ones = label.charAt(at + 1) - '0';
    return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? 10 * tens + ones : -1;
  }

  /** Returns a time such as 9:30:00 as 09:30, or null if the label is no time of day. */
  public static @Nullable String timeOfDay(String label) {
    Matcher time = TIME_OF_DAY.matcher(label);
    try {
      return time.matches() ? time(time).toString() : null;
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static @Nullable String spelled(
      String yearText, String monthText, String dayText, Matcher rest) {
    int year = Integer.parseInt(yearText);
    int month = month(monthText);
    int day = isDigits(dayText) && dayText.length() <= 2 ? Integer.parseInt(dayText) : 0;
    if (month < 1 || month > 12 || day < 1 || day > 31) {
      return null;
    }
    try {
      LocalTime time = rest.group("hour") == null ? LocalTime.MIDNIGHT : time(rest);
      String zone = rest.group("offset");
      int offset = zone == null ? 0 : ZoneOffset.of(zone).getTotalSeconds();
      return offset == 0
          ? of(year, month, day, time)
          : of(LocalDate.of(year, month, day).atTime(time).minusSeconds(offset));
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static LocalTime time(Matcher time) {
    int hour = Integer.parseInt(time.group("hour"));
    String half = time.group("half");
    String second = time.group("second");
    String fraction = time.group("fraction");
    return LocalTime.of(
        half == null ? hour : hour % 12 + (half.equalsIgnoreCase("pm") ? 12 : 0),
        Integer.parseInt(time.group("minute")),
        second == null ? 0 : Integer.parseInt(second),
        fraction == null ? 0 : Integer.parseInt((fraction + "00000000").substring(0, 9)));
  }

  /** Returns the month that a number or the start of an English name means, or 0. */
  private static int month(String text) {
    if (isDigits(text)) {
      return Integer.parseInt(text);
    }
    for (Month month : Month.values()) {
      if (month.name().startsWith(text.toUpperCase(Locale.ROOT))) {
        return month.getValue();
      }
    }
    return 0;
  }

  private static boolean isDigits(String part) {
    return Character.isDigit(part.charAt(0));
  }

  private static String padded(long number, int digits) {
    String text = Long.toString(number);
    return "0".repeat(Math.max(0, digits - text.length())) + text;
  }
}
