package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A manifold with a set and a penalty, where their joint proximal problem has an exact solution.
 */
record Domain(Manifold manifold, @Nullable ConvexSet set, @Nullable Penalty penalty) {
  /** Returns the block as one such domain, or as one and Euclidean copies that take the rest. */
  static List<Domain> of(Block block) {
    Manifold flat = Manifold.euclidean(block.manifold.size());
    List<List<Domain>> ways =
        List.of(
            List.of(new Domain(block.manifold, block.set, block.penalty)),
            List.of(
                new Domain(block.manifold, block.set, null), new Domain(flat, null, block.penalty)),
            List.of(
                new Domain(block.manifold, null, null), new Domain(flat, block.set, block.penalty)),
            List.of(
                new Domain(block.manifold, null, null),
                new Domain(flat, block.set, null),
                new Domain(flat, null, block.penalty)));
    return ways.stream()
        .filter(way -> way.stream().allMatch(Domain::isExact))
        .findFirst()
        .orElseThrow();
  }

  private boolean isExact() {
    boolean nonNegative = set instanceof Box box && box.isNonNegativeOrthant();
    if (!(manifold instanceof Manifolds.Euclidean)) {
      return penalty == null
          && (set == null || (nonNegative && manifold instanceof Manifolds.Spheres));
    }
    return set == null
        || penalty == null
        || (nonNegative && penalty instanceof Penalties.BySize)
        || isEntrywise();
  }

  /**
   * Returns a block's parts for the adaptive solver. The set is on the first, where the objective
   * is evaluated. If the manifold cannot be there too, it goes to the last copy.
   *
   * @param constrained whether the problem has multipliers anyway. Their rounds end when a gradient
   *     gets small, so a penalty whose kinks no chart knows is moved to a copy, which smooths them.
   */
  static List<Domain> adaptive(Block block, boolean constrained) {
    List<Domain> domains = new ArrayList<>(of(block));
    Domain first = domains.get(0);
    if (constrained && first.penalty != null && first.set == null && !first.isEntrywise()) {
      return List.of(first.smooth(), first);
    }
    if (block.set != null && domains.get(0).set == null) {
      domains.add(domains.remove(0));
    }
    return domains;
  }

  /** Returns whether this is at most a box and an ℓ1 penalty, which treat each entry by itself. */
  boolean isEntrywise() {
    return isFlat() && (set == null || set instanceof Box) && Penalties.l1Weights(penalty) != null;
  }

  boolean isFlat() {
    return manifold instanceof Manifolds.Euclidean;
  }

  /** Returns the manifold alone. */
  Domain smooth() {
    return new Domain(manifold, null, null);
  }

  /** Returns the point itself if there is no set, and otherwise the nearest one that is allowed. */
  double[] intoSet(double[] point) {
    return set == null ? point : new Domain(manifold, set, null).prox(point, 0);
  }

  boolean isSmooth() {
    return set == null && penalty == null;
  }

  double penaltyAt(double[] point) {
    return penalty == null ? 0 : penalty.value(point);
  }

  /** Returns the minimiser of ‖x − target‖²/2 + step · penalty(x) over the manifold and the set. */
  double[] prox(double[] target, double step) {
    if (set != null && manifold instanceof Manifolds.Spheres spheres) {
      return spheres.nearest(target, true);
    }
    // Both exact pairs of a set and a penalty allow projecting last.
    double[] shrunk =
        penalty == null
            ? manifold.project(target)
            : penalty.prox(
                set instanceof Box box && box.isNonNegativeOrthant() ? box.project(target) : target,
                step);
    return set == null ? checked(shrunk) : checked(set.project(checked(shrunk)));
  }

  private double[] checked(double[] point) {
    if (point.length != manifold.size()) {
      throw new InvalidInputException(
          "A projection or proximal map returned "
              + point.length
              + " entries for a block of "
              + manifold.size()
              + "; return as many as it is given.");
    }
    return point;
  }

  /**
   * Returns the distance from minus the gradient to the subdifferential of the penalty and the
   * constraints. That is the speed of a proximal gradient step as its length goes to zero.
   */
  double stationarity(double[] point, double[] gradient, double lipschitz) {
    if (isSmooth()) {
      return Vectors.norm(manifold.tangent(point, gradient));
    }
    double size = Vectors.norm(point);
    double step =
        1e-5
            / (lipschitz
                + (size > 0 ? Math.min(1e3 * lipschitz, Vectors.norm(gradient) / size) : 0));
    double[] target = Vectors.plus(point, -step, gradient);
    // Adding the gradient itself keeps one that is too small to move the point.
    return Vectors.norm(
        Vectors.plus(gradient, 1 / step, Vectors.plus(target, -1, prox(target, step))));
  }
}
