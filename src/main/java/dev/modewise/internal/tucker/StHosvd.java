package dev.modewise.internal.tucker;

import dev.modewise.internal.pass.Contractions;
import java.util.ArrayList;
import java.util.List;

/**
 * The sequentially truncated HOSVD of Vannieuwenhoven, Vandebril and Meerbergen, "A New Truncation
 * Strategy for the Higher-Order Singular Value Decomposition":
 *
 * <pre>
 * for each mode j:  Uⱼ ← the leading left singular vectors of X₍ⱼ₎
 *                   X ← X ×ⱼ Uⱼᵀ
 * </pre>
 *
 * <p>The squared error is the sum of what the modes leave out, which is how a tolerance is kept.
 */
final class StHosvd {
  private StHosvd() {}

  /** Finds the factors of data that has none yet, and sets them. */
  static List<Subspace> of(Contractions x, RankRules ranks, Subspace.Finder finder) {
    List<Subspace> u = new ArrayList<>();
    for (int j : x.axes()) {
      Subspace uj = finder.leading(x, j, ranks.after(u)).withSignsFixed();
      x.set(j, uj.vectors());
      u.add(uj);
    }
    return u;
  }
}
