package dev.modewise.internal.util;

import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.math.MathContext;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The one rule for when two labels are the same, and when they are suspiciously alike. */
public final class LabelSpelling {
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(\\d{1,64}(\\.\\d{0,64})?|\\.\\d{1,64})([eE][+-]?\\d{1,3})?");

  /** A comma before exactly three digits might group thousands, so it is left alone. */
  private static final Pattern DECIMAL_COMMA = Pattern.compile("[+-]?\\d+,(?!\\d{3}$)\\d+");

  private static final Pattern BLANKS = Pattern.compile("[\\s\\p{Z}]+");

  /** As many as a spreadsheet shows. */
  private static final MathContext SHOWN_DIGITS = new MathContext(15);

  private LabelSpelling() {}

  /**
   * Returns a text that is equal for all spellings of one label: 250 and 250.0, a date with and
   * without midnight, composed and decomposed accents, one blank and two. Names such as 1.1 and
   * 1.10 share a key too, so a caller should match equal texts first.
   */
  public static String key(String label) {
    String text = isTidy(label) ? label : tidied(label);
    if (text.isEmpty()) {
      return text;
    }
    String date = DateSpelling.iso(text);
    if (date != null) {
      return date;
    }
    if (Character.isLetter(text.charAt(0))) {
      return text;
    }
    String number = DECIMAL_COMMA.matcher(text).matches() ? text.replace(',', '.') : text;
    return NUMBER.matcher(number).matches()
        ? new BigDecimal(number).stripTrailingZeros().toPlainString()
        : requireNonNullElse(DateSpelling.timeOfDay(text), text);
  }

  /** Most labels are ASCII with single blanks, which spares them the slow steps. */
  private static boolean isTidy(String label) {
    for (int i = 0; i < label.length(); i++) {
      if (label.charAt(i) < ' ' || label.charAt(i) > '~') {
        return false;
      }
    }
    return !label.startsWith(" ") && !label.endsWith(" ") && !label.contains("  ");
  }

  private static String tidied(String label) {
    return BLANKS.matcher(Normalizer.normalize(label, Normalizer.Form.NFC)).replaceAll(" ").strip();
  }

  private static boolean isDigit(String text, int at) {
    return at >= 0 && at < text.length() && Character.isDigit(text.charAt(at));
  }

  /**
   * Returns a text that is also equal for labels that differ only in case, spacing, a final point
   * or rounding error. Those may well be different things, as Co and CO are, so they deserve a note
   * but are never merged.
   */
  public static String likeness(String label) {
    String key = key(label);
    if (key.contains(".") && NUMBER.matcher(key).matches()) {
      return new BigDecimal(key).round(SHOWN_DIGITS).stripTrailingZeros().toPlainString();
    }
    String text =
        (isTidy(key) ? key : Normalizer.normalize(key, Normalizer.Form.NFKC))
            .toLowerCase(Locale.ROOT);
    StringBuilder bare = new StringBuilder();
    for (int i = 0; i < text.length() - (text.endsWith(".") ? 1 : 0); i++) {
      char c = text.charAt(i);
      // Between digits, a blank tells 1 11 from 11 1.
      if ((c != ' ' && c != '_') || (isDigit(text, i - 1) && isDigit(text, i + 1))) {
        bare.append(c);
      }
    }
    return bare.toString();
  }

  /** Returns each set of two or more different labels that are alike, in the labels' order. */
  public static List<List<String>> alike(Collection<String> labels) {
    Map<String, List<String>> sets = new LinkedHashMap<>();
    List<String> doubtfulDates = new ArrayList<>();
    for (String label : new LinkedHashSet<>(labels)) {
      if (DateSpelling.mayBeDoubtful(label)
          && DateSpelling.iso(label, true) != null
          && DateSpelling.iso(label) == null) {
        doubtfulDates.add(label);
      } else {
        sets.computeIfAbsent(likeness(label), unused -> new ArrayList<>(1)).add(label);
      }
    }
    // A date such as 01/02/2024 is like either of the two that it may mean.
    for (String label : doubtfulDates) {
      List<String> readings =
          Stream.of(true, false)
              .map(
                  dayFirst ->
                      likeness(requireNonNullElse(DateSpelling.iso(label, dayFirst), label)))
              .toList();
      sets.computeIfAbsent(
              readings.stream().filter(sets::containsKey).findFirst().orElse(readings.toString()),
              unused -> new ArrayList<>(1))
          .add(label);
    }
    return sets.values().stream().filter(set -> set.size() > 1).toList();
  }
}
