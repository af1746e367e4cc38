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
  private static final Pattern SPACING = Pattern.compile("(?<!\\d)[ _]|[ _](?!\\d)");

  /** As many as a spreadsheet shows. */
  private static final MathContext SHOWN_DIGITS = new MathContext(15);

  private LabelSpelling() {}

  /**
   * Returns a text that is equal for all spellings of one label: 250 and 250.0, a date with and
   * without midnight, composed and decomposed accents, one blank and two. Names such as 1.1 and
   * 1.10 share a key too, so a caller should match equal texts first.
   */
  public static String key(String label) {
    String text =
        BLANKS.matcher(Normalizer.normalize(label, Normalizer.Form.NFC)).replaceAll(" ").strip();
    String number = DECIMAL_COMMA.matcher(text).matches() ? text.replace(',', '.') : text;
    if (NUMBER.matcher(number).matches()) {
      return new BigDecimal(number).stripTrailingZeros().toPlainString();
    }
    String date = DateSpelling.iso(text);
    String time = date != null ? date : DateSpelling.timeOfDay(text);
    return time != null ? time : text;
  }

  /**
   * Returns a text that is also equal for labels that differ only in case, spacing or rounding
   * error. Those may well be different things, as Co and CO are, so they deserve a note but are
   * never merged.
   */
  public static String likeness(String label) {
    String key = key(label);
    if (NUMBER.matcher(key).matches()) {
      return key.contains(".")
          ? new BigDecimal(key).round(SHOWN_DIGITS).stripTrailingZeros().toPlainString()
          : key;
    }
    return SPACING
        .matcher(Normalizer.normalize(key, Normalizer.Form.NFKC).toLowerCase(Locale.ROOT))
        .replaceAll("");
  }

  /** Returns each set of two or more different labels that are alike, in the labels' order. */
  public static List<List<String>> alike(Collection<String> labels) {
    Map<String, List<String>> sets = new LinkedHashMap<>();
    List<String> doubtfulDates = new ArrayList<>();
    for (String label : new LinkedHashSet<>(labels)) {
      if (DateSpelling.iso(label, true) != null && DateSpelling.iso(label) == null) {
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
