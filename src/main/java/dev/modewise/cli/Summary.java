package dev.modewise.cli;

import com.google.gson.GsonBuilder;
import dev.modewise.internal.page.SummaryRows;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What a command has to tell: named values, in order. */
final class Summary implements SummaryRows {
  private final Map<String, Object> values = new LinkedHashMap<>();
  private final List<String> lines = new ArrayList<>();
  private int status;

  @Override
  public void put(String key, Object value) {
    putJson(key, value);
    line(String.format(Locale.ROOT, "%-20s %s", key.replace('_', ' '), shown(value)));
  }

  @Override
  public void putJson(String key, Object value) {
    values.put(key, value);
  }

  @Override
  public void line(String text) {
    lines.add(Text.printable(text));
  }

  void fail() {
    status = 1;
  }

  int status() {
    return status;
  }

  private static String shown(Object value) {
    if (value instanceof Double number) {
      return number == Math.rint(number) && Math.abs(number) < 1e15
          ? Long.toString(number.longValue())
          : Text.number(number, 6);
    }
    if (value instanceof int[] numbers) {
      return shown(Arrays.stream(numbers).boxed().toList());
    }
    if (value instanceof long[] shape) {
      return Shapes.format(shape);
    }
    if (value instanceof double[] numbers) {
      return shown(Arrays.stream(numbers).boxed().toList());
    }
    return value instanceof List<?> list
        ? list.stream().map(Summary::shown).collect(Collectors.joining(", "))
        : value.toString();
  }

  String toText() {
    return lines.stream().map(line -> line + System.lineSeparator()).collect(Collectors.joining());
  }

  /** Escapes all but ASCII, so that the terminal's encoding does not matter. */
  String toJson() {
    return Pattern.compile("[^\\x00-\\x7f]")
            .matcher(
                new GsonBuilder().disableHtmlEscaping().serializeNulls().create().toJson(values))
            .replaceAll(
                match ->
                    match
                        .group()
                        .chars()
                        .mapToObj(unit -> String.format(Locale.ROOT, "\\\\u%04x", unit))
                        .collect(Collectors.joining()))
        + System.lineSeparator();
  }
}
