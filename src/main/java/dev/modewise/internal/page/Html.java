package dev.modewise.internal.page;

import dev.modewise.internal.util.Text;
import java.util.Arrays;
import java.util.Locale;

/** Markup. The only way to put text into it escapes that text. */
public final class Html {
  private final StringBuilder markup = new StringBuilder();

  /**
   * Appends a template, whose arguments are escaped unless they are numbers or markup themselves.
   */
  @SuppressWarnings("AnnotateFormatMethod")
  public void add(String template, Object... arguments) {
    markup.append(
        String.format(
            Locale.ROOT,
            template,
            Arrays.stream(arguments)
                .map(
                    value ->
                        value instanceof Number || value instanceof Html
                            ? value
                            : escape(value.toString()))
                .toArray()));
  }

  private static String escape(String text) {
    return Text.printable(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }

  @Override
  public String toString() {
    return markup.toString();
  }
}
