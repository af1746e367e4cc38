package dev.modewise.graph;

import java.util.List;

/** Scores communities against known classes. */
public final class KnownClasses {
  private KnownClasses() {}

  /**
   * Returns the percentage of nodes that are wrong under the best matching of labels with classes.
   */
  public static double percentWrong(Graph graph, int[] labels, List<String> classOfId) {
    List<String> classes = classOfId.stream().distinct().toList();
    int[][] agreement = new int[classes.size()][classes.size()];
    for (int node = 0; node < labels.length; node++) {
      agreement[labels[node]][
          classes.indexOf(classOfId.get(Integer.parseInt(graph.names().get(node))))]++;
    }
    // best[s] matches the first |s| labels with the classes in the set s.
    int[] best = new int[1 << classes.size()];
    for (int set = 1; set < best.length; set++) {
      for (int last = 0; last < classes.size(); last++) {
        if ((set & (1 << last)) != 0) {
          best[set] =
              Math.max(
                  best[set], best[set ^ (1 << last)] + agreement[Integer.bitCount(set) - 1][last]);
        }
      }
    }
    return 100.0 * (labels.length - best[best.length - 1]) / labels.length;
  }
}
