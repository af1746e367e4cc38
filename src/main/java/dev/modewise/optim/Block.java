package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import org.jspecify.annotations.Nullable;

/**
 * One block of variables: a point of a manifold, perhaps with a set, a penalty and a coupling.
 * Immutable.
 */
public final class Block {
  final Manifold manifold;
  final @Nullable ConvexSet set;
  final @Nullable Penalty penalty;
  final @Nullable LinearMap map;
  final double @Nullable [] start;

  private Block(
      Manifold manifold,
      @Nullable ConvexSet set,
      @Nullable Penalty penalty,
      @Nullable LinearMap map,
      double @Nullable [] start) {
    this.manifold = manifold;
    this.set = set;
    this.penalty = penalty;
    this.map = map;
    this.start = start;
  }

  /** Returns a block on a manifold that is in no constraint and starts at a random point. */
  public static Block on(Manifold manifold) {
    return new Block(requireNonNull(manifold), null, null, null, null);
  }

  /** Returns a copy that must lie in this set as well as on its manifold. A block has one set. */
  public Block within(ConvexSet convexSet) {
    Checks.require(set == null, "The block already has a set; give the intersection as one set.");
    return new Block(manifold, requireNonNull(convexSet), penalty, map, start);
  }

  /** Returns a copy that adds a penalty to the objective. A block has one penalty. */
  public Block penalizedBy(Penalty term) {
    Checks.require(
        penalty == null, "The block already has a penalty; give the sum as one penalty.");
    return new Block(manifold, set, requireNonNull(term), map, start);
  }

  /** Returns a copy that enters the constraint through this map, in place of any other. */
  public Block coupledBy(LinearMap coupling) {
    return new Block(manifold, set, penalty, requireNonNull(coupling), start);
  }

  /** Returns a copy that starts at the feasible point nearest to this one. */
  public Block startingAt(double... point) {
    Checks.require(
        point.length == manifold.size() && Vectors.allFinite(point),
        "A start on "
            + manifold
            + " needs "
            + manifold.size()
            + " finite entries; this has "
            + point.length
            + " entries.");
    return new Block(manifold, set, penalty, map, point.clone());
  }
}
