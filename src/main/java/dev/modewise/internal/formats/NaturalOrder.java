package dev.modewise.internal.formats;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Orders names as people do: runs of digits by their value, so that 2 comes before 10, and letters
 * in any case.
 */
final class NaturalOrder {
  private static final Pattern DIGITS = Pattern.compile("0*(\\d+)");

  private NaturalOrder() {}

  static int compare(String left, String right) {
    int order = key(left).compareTo(key(right));
    return order != 0 ? order : left.compareTo(right);
  }

  /** Puts each number's length in front of it. */
  private static String key(String name) {
    return DIGITS
        .matcher(name.toLowerCase(Locale.ROOT))
        .replaceAll(
            number ->
                Matcher.quoteReplacement("0" + (char) number.group(1).length() + number.group(1)));
  }
}
