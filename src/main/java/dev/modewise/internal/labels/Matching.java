package dev.modewise.internal.labels;

import dev.modewise.internal.util.LabelSpelling;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * The one rule by which the axes and labels of a second input, such as a mask, new data or a start,
 * are found among those of a first.
 */
public final class Matching {
  /** Stands for an axis or a label that the second input lacks. */
  public static final int ABSENT = -1;

  private static final AxisLabels NONE = new AxisLabels("", List.of());

  private Matching() {}

  /** Returns labels with an entry for each axis, even if there are none. */
  public static List<AxisLabels> forEachAxis(List<AxisLabels> labels, int order) {
    return labels.isEmpty() ? Collections.nCopies(order, NONE) : labels;
  }

  /**
   * Returns, for each axis of the first input, that of the second. Axes are recognised by their
   * names, and then by their labels. The rest keep their order if both inputs have equally many
   * left, and else are absent.
   */
  public static int[] axes(List<AxisLabels> first, List<AxisLabels> second) {
    int[] found = new int[first.size()];
    Arrays.fill(found, ABSENT);
    if (first.size() == second.size()
        && IntStream.range(0, found.length)
            .allMatch(axis -> first.get(axis).equals(second.get(axis)))) {
      return IntStream.range(0, found.length).toArray();
    }
    pair(found, first, second, (a, b) -> !a.name().isEmpty() && a.name().equals(b.name()));
    pair(
        found,
        first,
        second,
        (a, b) ->
            !a.name().isEmpty()
                && LabelSpelling.likeness(a.name()).equals(LabelSpelling.likeness(b.name())));
    pair(found, first, second, Matching::shareNames);
    int[] open = IntStream.range(0, found.length).filter(axis -> found[axis] == ABSENT).toArray();
    int[] unused = unused(found, second.size());
    for (int i = 0; open.length == unused.length && i < open.length; i++) {
      found[open[i]] = unused[i];
    }
    return found;
  }

  /**
   * Returns a note for each axis of the second input that only its place matched to one of another
   * name.
   */
  public static List<String> notesOnGuesses(List<AxisLabels> first, List<AxisLabels> second) {
    int[] found = axes(first, second);
    List<String> notes = new ArrayList<>();
    for (int axis = 0; axis < found.length; axis++) {
      AxisLabels known = first.get(axis);
      AxisLabels other = found[axis] == ABSENT ? NONE : second.get(found[axis]);
      boolean renamed =
          !known.name().isEmpty()
              && !other.name().isEmpty()
              && !LabelSpelling.likeness(known.name()).equals(LabelSpelling.likeness(other.name()));
      if (renamed && first.stream().filter(rival -> shareNames(rival, other)).count() > 1) {
        notes.add(
            "The axis "
                + Text.quote(other.name())
                + " was taken for "
                + Text.quote(known.name())
                + " by its place, since its labels suit several. If that is wrong, give it the right one's name.");
      }
    }
    return notes;
  }

  /**
   * Numbers are shared by chance, as when samples and days both count from 1, so they identify an
   * axis only if all agree.
   */
  private static boolean shareNames(AxisLabels first, AxisLabels second) {
    int[] places = indices(first.labels(), second.labels());
    long shared = Arrays.stream(places).filter(place -> place != ABSENT).count();
    return shared > 0
        && shared == second.labels().size()
        && (shared == places.length
            || second.labels().stream().anyMatch(label -> !label.matches("[-+.,\\d]+")));
  }

  /** Pairs the open axes that a test relates to each other and to no other. */
  private static void pair(
      int[] found,
      List<AxisLabels> first,
      List<AxisLabels> second,
      BiPredicate<AxisLabels, AxisLabels> related) {
    List<int[]> pairs = new ArrayList<>();
    for (int other : unused(found, second.size())) {
      for (int axis = 0; axis < found.length; axis++) {
        if (found[axis] == ABSENT && related.test(first.get(axis), second.get(other))) {
          pairs.add(new int[] {axis, other});
        }
      }
    }
    for (int[] pair : pairs) {
      if (pairs.stream().filter(rival -> rival[0] == pair[0] || rival[1] == pair[1]).count() == 1) {
        found[pair[0]] = pair[1];
      }
    }
  }

  /** Returns the places, from 0 up to a size, that were not found. */
  static int[] unused(int[] found, int size) {
    BitSet used = new BitSet();
    Arrays.stream(found).filter(place -> place != ABSENT).forEach(used::set);
    return IntStream.range(0, size).filter(place -> !used.get(place)).toArray();
  }

  /**
   * Returns, for each of the first labels, its place among the second. Equal texts go together
   * first, and then other spellings of one label. Repeated labels keep their order.
   */
  public static int[] indices(List<String> first, List<String> second) {
    if (first.equals(second)) {
      return IntStream.range(0, first.size()).toArray();
    }
    int[] found = new int[first.size()];
    Arrays.fill(found, ABSENT);
    for (UnaryOperator<String> spelling :
        List.<UnaryOperator<String>>of(label -> label, LabelSpelling::key)) {
      Map<String, Deque<Integer>> places = new HashMap<>();
      for (int place : unused(found, second.size())) {
        places
            .computeIfAbsent(spelling.apply(second.get(place)), key -> new ArrayDeque<>(1))
            .add(place);
      }
      for (int i = 0; i < found.length && !places.isEmpty(); i++) {
        Deque<Integer> same = found[i] == ABSENT ? places.get(spelling.apply(first.get(i))) : null;
        if (same != null && !same.isEmpty()) {
          found[i] = same.remove();
        }
      }
    }
    return found;
  }

  /** Returns how a message names an axis. */
  public static String nameOf(int axis, AxisLabels labels) {
    return "axis " + axis + (labels.name().isEmpty() ? "" : " (" + Text.quote(labels.name()) + ")");
  }

  /** Quotes a label that has no match, with one that it may stand for. */
  static String quoted(String label, List<String> others) {
    String likeness = LabelSpelling.likeness(label);
    return Text.quote(label)
        + others.stream()
            .filter(other -> LabelSpelling.likeness(other).equals(likeness))
            .findFirst()
            .map(
                other -> other.equals(label) ? " once more" : " (is it " + Text.quote(other) + "?)")
            .orElse("");
  }
}
