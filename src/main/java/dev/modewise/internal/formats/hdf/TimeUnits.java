package dev.modewise.internal.formats.hdf;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.util.DateSpelling;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.LocalTime;
import java.util.Calendar;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.List;
import java.util.Locale;
import java.util.TimeZone;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Times as the CF conventions store them: a count of some unit since an epoch, such as "days since
 * 2020-01-01", in one of the calendars of climate models.
 */
final class TimeUnits {
  private static final Pattern UNITS =
      Pattern.compile(
          "(?<unit>\\w+?)s? +since +(?<year>\\d{1,4})(-(?<month>\\d\\d?)(-(?<day>\\d\\d?))?)?"
              + "((t| +)(?<hour>\\d\\d?)(:(?<minute>\\d\\d?)(:(?<second>\\d\\d?(\\.\\d{0,12})?))?)?)?"
              + " *(z|utc|gmt)? *((?<sign>[+-]?)(?<zoneHour>\\d\\d?)(:?(?<zoneMinute>\\d\\d))?)?");
  private static final long DAY = 86_400;
  private static final double MOST_SECONDS = 1e15;
  private static final int[] COMMON_YEAR = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  private static final int[] LEAP_YEAR = {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

  /** The steps, in seconds, to which a time may be rounded. */
  private static final List<BigDecimal> STEPS =
      Stream.of("3600", "60", "1", "1e-3", "1e-6", "1e-9").map(BigDecimal::new).toList();

  /** Numbers a calendar's days. */
  private interface Days {
    long number(int year, int month, int day);

    String spelled(long number, LocalTime time);
  }

  private final Days days;
  private final BigDecimal unit;
  private final BigDecimal epoch;

  private TimeUnits(Days days, BigDecimal unit, Matcher since) {
    this.days = days;
    this.unit = unit;
    long zone = 3600L * field(since, "zoneHour", 0) + 60L * field(since, "zoneMinute", 0);
    long seconds =
        DAY * days.number(field(since, "year", 0), field(since, "month", 1), field(since, "day", 1))
            + 3600L * field(since, "hour", 0)
            + 60L * field(since, "minute", 0)
            + ("-".equals(since.group("sign")) ? zone : -zone);
    epoch =
        BigDecimal.valueOf(seconds)
            .add(new BigDecimal(requireNonNullElse(since.group("second"), "0")));
  }

  /** Returns null unless the units and the calendar fix a date for each count. */
  static @Nullable TimeUnits of(String units, String calendar) {
    Matcher since = UNITS.matcher(units.toLowerCase(Locale.ROOT));
    String kind = calendar.toLowerCase(Locale.ROOT);
    Days days = days(kind);
    if (days == null || !since.matches()) {
      return null;
    }
    String seconds =
        switch (since.group("unit")) {
          case "nanosecond", "n" -> "1e-9";
          case "microsecond", "microsec", "u" -> "1e-6";
          case "millisecond", "millisec", "msec", "m" -> "1e-3";
          case "second", "sec", "s" -> "1";
          case "minute", "min" -> "60";
          case "hour", "hr", "h" -> "3600";
          case "day", "d" -> "86400";
          case "week" -> "604800";
          case "month" -> kind.equals("360_day") ? "2592000" : null;
          case "common_year" -> "31536000";
          default -> null;
        };
    return seconds == null ? null : new TimeUnits(days, new BigDecimal(seconds), since);
  }

  private static int field(Matcher since, String name, int otherwise) {
    String digits = since.group(name);
    return digits == null ? otherwise : Integer.parseInt(digits);
  }

  boolean covers(double count) {
    return Math.abs(count * unit.doubleValue()) < MOST_SECONDS;
  }

  /**
   * Returns the roundest time that a count may stand for, in UTC. A fraction such as 1/24 of a day
   * is never stored exactly.
   *
   * @param error how far the count may be from the true one
   */
  String spelled(double count, double error) {
    BigDecimal exact = new BigDecimal(count).multiply(unit).add(epoch);
    BigDecimal time = exact;
    for (BigDecimal step : STEPS) {
      time = exact.divide(step, 0, RoundingMode.HALF_EVEN).multiply(step);
      if (time.subtract(exact).abs().doubleValue() <= error * unit.doubleValue()) {
        break;
      }
    }
    BigDecimal day = time.divide(BigDecimal.valueOf(DAY), 0, RoundingMode.FLOOR);
    long nanos = time.subtract(day.multiply(BigDecimal.valueOf(DAY))).movePointRight(9).longValue();
    return days.spelled(day.longValue(), LocalTime.ofNanoOfDay(nanos));
  }

  @SuppressWarnings("JavaUtilDate") // GregorianCalendar takes no other type.
  private static @Nullable Days days(String calendar) {
    GregorianCalendar real = new GregorianCalendar(TimeZone.getTimeZone("UTC"), Locale.ROOT);
    return switch (calendar) {
      // This calendar is Julian until October 1582, which matters for epochs such as 1-1-1.
      case "", "standard", "gregorian" -> new RealDays(real);
      case "proleptic_gregorian", "julian" -> {
        real.setGregorianChange(
            new Date(calendar.equals("julian") ? Long.MAX_VALUE : Long.MIN_VALUE));
        yield new RealDays(real);
      }
      case "noleap", "365_day" -> new EqualYears(COMMON_YEAR);
      case "all_leap", "366_day" -> new EqualYears(LEAP_YEAR);
      case "360_day" -> new EqualYears(IntStream.generate(() -> 30).limit(12).toArray());
      default -> null;
    };
  }

  /** java.time has no Julian calendar, so this uses the older class. */
  private record RealDays(GregorianCalendar calendar) implements Days {
    @Override
    public long number(int year, int month, int day) {
      calendar.clear();
      calendar.set(year, month - 1, day);
      return calendar.getTimeInMillis() / (1000 * DAY);
    }

    @Override
    public String spelled(long number, LocalTime time) {
      calendar.setTimeInMillis(1000 * DAY * number);
      int year = calendar.get(Calendar.YEAR);
      return DateSpelling.of(
          calendar.get(Calendar.ERA) == GregorianCalendar.BC ? 1 - year : year,
          calendar.get(Calendar.MONTH) + 1,
          calendar.get(Calendar.DAY_OF_MONTH),
          time);
    }
  }

  @SuppressWarnings("ArrayRecordComponent")
  private record EqualYears(int[] months) implements Days {
    @Override
    public long number(int year, int month, int day) {
      return (long) year * IntStream.of(months).sum()
          + IntStream.of(months).limit(Math.max(0, month - 1)).sum()
          + day
          - 1;
    }

    @Override
    public String spelled(long number, LocalTime time) {
      int length = IntStream.of(months).sum();
      int day = Math.floorMod(number, length);
      int month = 0;
      while (day >= months[month]) {
        day -= months[month++];
      }
      return DateSpelling.of(Math.floorDiv(number, length), month + 1, day + 1, time);
    }
  }
}
