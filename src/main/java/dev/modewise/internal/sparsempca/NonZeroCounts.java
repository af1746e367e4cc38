package dev.modewise.internal.sparsempca;

import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.util.Checks;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The most non-zeros of each column. There is a list of counts for each mode, or one for all modes.
 * A list has a count for each component, or one for all components.
 */
public final class NonZeroCounts {
  private final List<int[]> lists;

  public NonZeroCounts(int[]... lists) {
    this.lists = Arrays.stream(lists).map(int[]::clone).toList();
    Checks.require(
        lists.length > 0 && this.lists.stream().allMatch(list -> list.length > 0),
        "No value was given; give one for each mode, or one for all.");
    this.lists.stream()
        .flatMapToInt(Arrays::stream)
        .forEach(count -> Checks.atLeast("The number of non-zeros", count, 1));
  }

  void checkCount(Modes modes) {
    PerMode.checkCount(lists.size(), modes, "--nonzeros");
    Checks.require(
        modes.ranks() != null || lists.stream().allMatch(list -> list.length == 1),
        "A count of non-zeros for each component needs the ranks to be known; give --rank, or one count for each mode.");
  }

  /** Returns a count for each column of a factor. */
  int[] of(Modes modes, int index, int rank) {
    int[] list = lists.get(lists.size() == 1 ? 0 : index);
    Checks.require(
        list.length == 1 || list.length == rank,
        "--nonzeros has "
            + list.length
            + " counts for mode "
            + modes.mode(index)
            + ", whose rank is "
            + rank
            + "; give one for each component, or one for all. Commas part the modes, as in 15/10/5,8.");
    return IntStream.range(0, rank)
        .map(column -> Math.min(modes.size(index), list[list.length == 1 ? 0 : column]))
        .toArray();
  }

  /** Model files and checkpoints hold this text. */
  @Override
  public String toString() {
    List<String> parts =
        lists.stream()
            .map(
                list ->
                    Arrays.stream(list)
                        .mapToObj(Integer::toString)
                        .collect(Collectors.joining("/")))
            .toList();
    return parts.size() == 1 ? parts.get(0) : parts.toString();
  }
}
