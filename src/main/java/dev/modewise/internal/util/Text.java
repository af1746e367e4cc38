package dev.modewise.internal.util;

import java.nio.file.Path;
import java.util.Locale;

/** Wording shared by messages, tables and files. */
public final class Text {
  private static final int EXCERPT_LENGTH = 60;

  private Text() {}

  /** Returns a constant's name as flags and files spell it: ST_HOSVD becomes st_hosvd. */
  public static String lower(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  /** Returns what follows a path's last dot, in lower case; the whole path if it has none. */
  public static String extension(Path file) {
    return file.toString().toLowerCase(Locale.ROOT).replaceFirst("(?s).*\\.", "");
  }

  /** Returns a number to the given significant digits, with no trailing zeros. */
  public static String number(double value, int digits) {
    String text = String.format(Locale.ROOT, "%." + digits + "g", value);
    return text.contains(".") ? text.replaceFirst("\\.?0*(e|$)", "$1") : text;
  }

  public static String bytes(double count) {
    String[] units = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    int unit = 0;
    while (count >= 999.5 && unit < units.length - 1) {
      count /= 1000;
      unit++;
    }
    return number(count, 3) + " " + units[unit];
  }

  /** Quotes a user's text, shortened and with nothing that a terminal would act on. */
  public static String quote(String text) {
    String shown =
        text.length() > EXCERPT_LENGTH ? text.substring(0, EXCERPT_LENGTH) + "..." : text;
    return "'" + printable(shown) + "'";
  }

  public static String printable(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }
}
