package dev.modewise.internal.cp;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/**
 * Where some starts ended.
 *
 * @param starts how many ended there
 */
record Solution(Components components, double squaredError, int starts) {
  /** Returns the solutions from the best down, each with the starts of those that agree with it. */
  static List<Solution> merged(List<Solution> all) {
    List<Solution> distinct = new ArrayList<>();
    for (Solution next :
        all.stream().sorted(Comparator.comparingDouble(Solution::squaredError)).toList()) {
      OptionalInt twin =
          IntStream.range(0, distinct.size())
              .filter(i -> distinct.get(i).components.agreesWith(next.components))
              .findFirst();
      if (twin.isEmpty()) {
        distinct.add(next);
        continue;
      }
      Solution known = distinct.get(twin.getAsInt());
      distinct.set(
          twin.getAsInt(),
          new Solution(known.components, known.squaredError, known.starts + next.starts));
    }
    return distinct;
  }
}
