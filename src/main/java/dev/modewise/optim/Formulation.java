package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A problem in the paper's basic form, with its iterate. Every block has an exact proximal map,
 * after splitting if need be, and every constraint has a free block with A = I: the user's last
 * block if that qualifies, else a slack.
 */
final class Formulation {
  /** Σ A x + free = b, for the user's coupling or for one split. */
  static final class Constraint {
    final double[] rightHandSide;

    /** The user's block that is this constraint's free one, or -1 for a slack. */
    final int freeBlock;

    final double[] multiplier;
    double[] slack;

    /** The slack s costs mu/2 ‖s‖² + ⟨shift, s⟩. */
    double[] shift;

    /** The left side less the right, kept current as blocks move. */
    double[] residual;

    Constraint(double[] rightHandSide, int freeBlock) {
      this.rightHandSide = rightHandSide;
      this.freeBlock = freeBlock;
      multiplier = new double[rightHandSide.length];
      slack = multiplier.clone();
      shift = multiplier.clone();
      residual = multiplier.clone();
    }
  }

  record Link(Constraint constraint, LinearMap map) {}

  /**
   * A block of the iteration.
   *
   * @param index for {@link #point}; those of the user's blocks come first
   * @param coupling a bound on the squared norm of its maps together
   */
  record Piece(int index, Domain domain, List<Link> links, double coupling) {}

  final List<Piece> pieces = new ArrayList<>();
  final List<Constraint> constraints = new ArrayList<>();

  /** The user's blocks, as the objective takes them. */
  final double[][] blocks;

  final List<double[]> copies = new ArrayList<>();

  /** For each user's block, the index of its last copy, or its own. */
  final int[] lastCopy;

  final @Nullable Constraint coupled;

  Formulation(Problem problem, Random random) {
    int count = problem.blocks.size();
    blocks = problem.randomPoint(random);
    lastCopy = IntStream.range(0, count).toArray();
    coupled = userConstraint(problem);
    if (coupled != null) {
      constraints.add(coupled);
    }
    for (int i = 0; i < count; i++) {
      Block block = problem.blocks.get(i);
      Checks.require(
          !(block.manifold instanceof Manifolds.Grassmann)
              || (block.set == null && block.penalty == null && block.map == null),
          "Block "
              + i
              + " is on a Grassmann manifold, where a set, a penalty or a coupling would depend on the choice of basis; use Manifold.stiefel.");
      blocks[i] = block.start != null ? block.start.clone() : blocks[i];
      if (coupled == null || coupled.freeBlock != i) {
        add(i, block);
      }
    }
    refreshResiduals();
  }

  private static @Nullable Constraint userConstraint(Problem problem) {
    double[] b = problem.rightHandSide;
    boolean any = false;
    for (int i = 0; i < problem.blocks.size(); i++) {
      Block block = problem.blocks.get(i);
      if (block.map != null) {
        int rows = block.map.apply(new double[block.manifold.size()]).length;
        b = b == null ? new double[rows] : b;
        Checks.require(
            rows == b.length,
            "The map of block "
                + i
                + " gives "
                + rows
                + " values, but the constraint has "
                + b.length
                + "; make them agree.");
        any = true;
      }
    }
    Checks.require(
        any || b == null,
        "There is a right-hand side, but no block is coupled; use Block.coupledBy.");
    Block last = problem.blocks.get(problem.blocks.size() - 1);
    boolean free =
        last.manifold instanceof Manifolds.Euclidean
            && last.set == null
            && last.penalty == null
            && LinearMap.identity().equals(last.map);
    return b == null ? null : new Constraint(b, free ? problem.blocks.size() - 1 : -1);
  }

  private void add(int index, Block block) {
    List<Domain> domains = Domain.of(block);
    blocks[index] = domains.get(0).prox(blocks[index], 0);
    List<Link> links = new ArrayList<>();
    double coupling = domains.size() - 1;
    if (block.map != null) {
      links.add(new Link(requireNonNull(coupled), block.map));
      coupling += LinearMaps.squaredNorm(block.map, blocks[index].length, index);
    }
    pieces.add(new Piece(index, domains.get(0), links, coupling));
    for (Domain domain : domains.subList(1, domains.size())) {
      Constraint agreement = new Constraint(new double[blocks[index].length], -1);
      constraints.add(agreement);
      links.add(new Link(agreement, LinearMap.identity()));
      lastCopy[index] = blocks.length + copies.size();
      copies.add(domain.prox(blocks[index], 0));
      pieces.add(
          new Piece(
              lastCopy[index], domain, List.of(new Link(agreement, LinearMap.scaling(-1))), 1));
    }
  }

  boolean isCopy(Piece piece) {
    return piece.index() >= blocks.length;
  }

  boolean hasSlack() {
    return constraints.stream().anyMatch(constraint -> constraint.freeBlock < 0);
  }

  double[] point(int index) {
    return index < blocks.length ? blocks[index] : copies.get(index - blocks.length);
  }

  /** Returns every block and copy, by index. */
  double[][] points() {
    return IntStream.range(0, blocks.length + copies.size())
        .mapToObj(this::point)
        .toArray(double[][]::new);
  }

  /** Goes back to earlier {@link #points}, and forgets the multipliers. */
  void restore(double[][] points) {
    Arrays.setAll(blocks, index -> points[index].clone());
    IntStream.range(0, copies.size())
        .forEach(copy -> copies.set(copy, points[blocks.length + copy]));
    for (Constraint constraint : constraints) {
      Arrays.fill(constraint.multiplier, 0);
      Arrays.fill(constraint.shift, 0);
    }
    refreshResiduals();
  }

  void move(Piece piece, double[] point) {
    double[] step = Vectors.plus(point, -1, point(piece.index()));
    for (Link link : piece.links()) {
      Vectors.add(link.constraint().residual, 1, link.map().apply(step));
    }
    if (isCopy(piece)) {
      copies.set(piece.index() - blocks.length, point);
    } else {
      blocks[piece.index()] = point;
    }
  }

  double[] free(Constraint constraint) {
    return constraint.freeBlock < 0 ? constraint.slack : blocks[constraint.freeBlock];
  }

  /** Sums the residuals afresh, so that rounding does not build up. */
  void refreshResiduals() {
    for (Constraint constraint : constraints) {
      constraint.residual = Vectors.plus(free(constraint), -1, constraint.rightHandSide);
    }
    for (Piece piece : pieces) {
      for (Link link : piece.links()) {
        Vectors.add(link.constraint().residual, 1, link.map().apply(point(piece.index())));
      }
    }
  }

  /**
   * Returns Σ Aᵀ(beta · residual − multiplier): the gradient of the Lagrangian's constraint terms.
   */
  double[] constraintGradient(Piece piece, double beta) {
    double[] gradient = new double[point(piece.index()).length];
    for (Link link : piece.links()) {
      Vectors.add(
          gradient,
          -1,
          link.map()
              .applyTransposed(
                  Vectors.plus(link.constraint().multiplier, -beta, link.constraint().residual)));
    }
    return gradient;
  }

  double penalties() {
    return pieces.stream()
        .mapToDouble(piece -> piece.domain().penaltyAt(point(piece.index())))
        .sum();
  }

  /** Returns the terms of the augmented Lagrangian in the residuals. */
  double constraintTerms(double beta) {
    return constraints.stream()
        .mapToDouble(
            c ->
                beta / 2 * Vectors.dot(c.residual, c.residual)
                    - Vectors.dot(c.residual, c.multiplier))
        .sum();
  }
}
