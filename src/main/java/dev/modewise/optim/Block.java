package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.jspecify.annotations.Nullable;

/**
 * One block of variables: a point of a manifold, perhaps with a set, a penalty and a coupling.
 * Immutable.
 */
public final class Block {
  record MappedPenalty(Penalty penalty, LinearMap map) {}

  final Manifold manifold;
  final @Nullable ConvexSet set;
  final @Nullable Penalty penalty;
  final @Nullable LinearMap map;
  final double @Nullable [] start;
  final List<MappedPenalty> mappedPenalties;

  private Block(
      Manifold manifold,
      @Nullable ConvexSet set,
      @Nullable Penalty penalty,
      @Nullable LinearMap map,
      double @Nullable [] start,
      List<MappedPenalty> mappedPenalties) {
    this.manifold = manifold;
    this.set = set;
    this.penalty = penalty;
    this.map = map;
    this.start = start;
    this.mappedPenalties = mappedPenalties;
  }

  /** Returns a block on a manifold that is in no constraint and starts at a random point. */
  public static Block on(Manifold manifold) {
    return new Block(requireNonNull(manifold), null, null, null, null, List.of());
  }

  /** Returns a copy that must lie in this set as well as on its manifold. A block has one set. */
  public Block within(ConvexSet convexSet) {
    Checks.require(set == null, "The block already has a set; give the intersection as one set.");
    return new Block(manifold, requireNonNull(convexSet), penalty, map, start, mappedPenalties);
  }

  /** Returns a copy that adds a penalty to the objective. A block has one penalty. */
  public Block penalizedBy(Penalty term) {
    Checks.require(
        penalty == null, "The block already has a penalty; give the sum as one penalty.");
    return new Block(manifold, set, requireNonNull(term), map, start, mappedPenalties);
  }

  /**
   * Returns a copy that adds a penalty on A·x to the objective, such as total variation: the ℓ1
   * norm of differences. A block may have several of these, beside one penalty on x itself.
   */
  public Block penalizedBy(Penalty term, LinearMap transform) {
    List<MappedPenalty> all = new ArrayList<>(mappedPenalties);
    all.add(new MappedPenalty(requireNonNull(term), requireNonNull(transform)));
    return new Block(manifold, set, penalty, map, start, List.copyOf(all));
  }

  /** Returns a copy that enters the constraint through this map, in place of any other. */
  public Block coupledBy(LinearMap coupling) {
    return new Block(manifold, set, penalty, requireNonNull(coupling), start, mappedPenalties);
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
    return new Block(manifold, set, penalty, map, point.clone(), mappedPenalties);
  }

  boolean usesLapack() {
    return manifold instanceof Manifolds.Stiefel
        || manifold instanceof Manifolds.Grassmann
        || manifold instanceof Manifolds.Rotations
        || manifold instanceof FixedRank
        || manifold instanceof PositiveDefinite
        || penalty instanceof Penalties.Nuclear
        || mappedPenalties.stream().anyMatch(term -> term.penalty instanceof Penalties.Nuclear);
  }

  /** Returns the rows and columns that the manifold or the penalty fixes, or else no numbers. */
  long[] matrixShape() {
    Manifold own = manifold instanceof Manifolds.Grassmann spaces ? spaces.bases() : manifold;
    if (own instanceof Manifolds.Stiefel frames) {
      return new long[] {frames.rows(), frames.columns()};
    }
    if (own instanceof Manifolds.Spheres spheres) {
      return new long[] {spheres.count(), spheres.length()};
    }
    if (own instanceof FixedRank lowRank) {
      return new long[] {lowRank.rows(), lowRank.columns()};
    }
    return penalty instanceof Penalties.Nuclear norm
        ? new long[] {norm.rows(), norm.columns()}
        : new long[0];
  }

  boolean isPenalized() {
    return penalty != null || !mappedPenalties.isEmpty();
  }

  /**
   * Draws a point of the manifold, and moves it into the set.
   *
   * @param interior whether to avoid the faces of a box, where a logarithm may be infinite
   */
  double[] randomPoint(Random random, boolean interior) {
    double[] draw = Matrix.gaussian(manifold.size(), 1, random).values();
    double[] point =
        manifold instanceof PositiveDefinite cone
            ? cone.nearIdentity(draw)
            : manifold.project(draw);
    if (set instanceof Simplex simplex) {
      return simplex.inside(point);
    }
    if (interior && set instanceof Box box) {
      return box.inside(point);
    }
    return set == null ? point : set.project(point);
  }
}
