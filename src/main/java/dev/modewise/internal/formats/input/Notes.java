package dev.modewise.internal.formats.input;

import dev.modewise.internal.util.LabelSpelling;
import dev.modewise.internal.util.Text;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Where a reader says what it did.
 *
 * @param onChoice hears how the file was understood
 * @param onSkip hears what was left out, which anyone who uses the values should know
 */
public record Notes(Consumer<String> onChoice, Consumer<String> onSkip) {
  public static final Notes UNHEARD = new Notes(note -> {}, note -> {});
  private static final int MOST_NAMED = 5;

  public void chose(String note) {
    onChoice.accept(note);
  }

  /**
   * Reports a choice that could well be wrong, which anyone who uses the values should know too.
   */
  public void guessed(String note) {
    onSkip.accept(note);
  }

  /** Names the first few of some things that were left out, if there are any. */
  public void skipped(String kind, Collection<?> things) {
    if (!things.isEmpty()) {
      onSkip.accept("Skipped " + kind + ": " + listed(things) + ".");
    }
  }

  /** Names the labels of an axis that may be spellings of one, if there are any. */
  public void alike(String where, List<String> labels) {
    List<String> sets =
        LabelSpelling.alike(labels).stream()
            .map(set -> set.stream().limit(3).map(Text::quote).collect(Collectors.joining(" and ")))
            .toList();
    if (!sets.isEmpty()) {
      guessed(
          "In "
              + where
              + ", labels that look alike were kept apart: "
              + listed(sets)
              + ". If they mean the same, use one spelling.");
    }
  }

  /** Returns the first few of some things. */
  public static String listed(Collection<?> things) {
    return things.stream()
            .limit(MOST_NAMED)
            .map(thing -> Text.printable(thing.toString()))
            .collect(Collectors.joining(", "))
        + (things.size() > MOST_NAMED ? " and more" : "");
  }
}
