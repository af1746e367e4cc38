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

  /** Finds and sets the factors of some axes that have none yet, in the given order. */
  static List<Subspace> of(Contractions x, int[] order, RankRules ranks, Subspace.Finder finder) {
    x.visitInOrder(order);
    List<Subspace> u = new ArrayList<>();
    for (int j : order) {
      Subspace uj = finder.leading(x, j, ranks.forAxis(j, u));
      x.set(j, uj.vectors());
      u.add(uj);
    }
    return u;
  }
}
