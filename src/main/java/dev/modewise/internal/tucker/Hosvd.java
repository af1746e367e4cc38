package dev.modewise.internal.tucker;

import dev.modewise.internal.pass.Contractions;
import java.util.ArrayList;
import java.util.List;

/**
 * The truncated higher-order SVD of De Lathauwer, De Moor and Vandewalle, "A Multilinear Singular
 * Value Decomposition":
 *
 * <pre>
 * for each mode j:  Uⱼ ← the leading left singular vectors of X₍ⱼ₎
 * </pre>
 */
final class Hosvd {
  private Hosvd() {}

  /** Finds the factors of data that has none yet, and sets them. */
  static List<Subspace> of(Contractions x, RankRules ranks, Subspace.Finder finder) {
    List<Subspace> u = new ArrayList<>();
    for (int j : x.axes()) {
      u.add(finder.leading(x, j, ranks.forAxis(j, u)));
    }
    x.setAll(u.stream().map(Subspace::vectors).toList());
    return u;
  }
}
