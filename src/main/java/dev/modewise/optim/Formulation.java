package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Checks;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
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
    /** The place in {@link #constraints}. */
    final int index;

    final double[] rightHandSide;

    /** The user's block that is this constraint's free one, or -1 for a slack. */
    final int freeBlock;

    final double[] multiplier;

    /** The copy that this constraint ties to its block; null for the user's coupling. */
    @Nullable Piece copy;

    double[] slack;

    /** The slack s costs mu/2 ‖s‖² + ⟨shift, s⟩. */
    double[] shift;

    /** The left side less the right, kept current as blocks move. */
    double[] residual;

    Constraint(int index, double[] rightHandSide, int freeBlock) {
      this.index = index;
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

  /** What an iteration updates in turn: the user's blocks but for a free one, and the copies. */
  final List<Piece> pieces = new ArrayList<>();

  /** Every one of the user's blocks, by index. */
  final List<Piece> originals = new ArrayList<>();

  final List<Constraint> constraints = new ArrayList<>();

  /** The user's blocks, as the objective takes them. */
  final double[][] blocks;

  final List<double[]> copies = new ArrayList<>();

  /** For each user's block, the index of the piece that has its penalty, or else its set. */
  final int[] lastCopy;

  /** For each user's block, the index of the piece that is on its manifold. */
  final int[] onManifold;

  final @Nullable Constraint coupled;

  /** Whether a slack may stay in the solution, as in the paper's relaxed problem. */
  private final boolean relaxed;

  /** Whether every copy is kept at its best for the blocks and multipliers, so needs no test. */
  boolean copiesAreExact;

  /**
   * Puts a problem in this form.
   *
   * @param adaptive whether that solver will run, which needs no free block, and evaluates the
   *     objective on the piece that is in the block's set
   */
  Formulation(Problem problem, Random random, boolean adaptive, boolean relaxed) {
    this.relaxed = relaxed;
    int count = problem.blocks.size();
    blocks = problem.randomPoint(random, adaptive);
    lastCopy = IntStream.range(0, count).toArray();
    onManifold = lastCopy.clone();
    coupled = userConstraint(problem, adaptive);
    if (coupled != null) {
      constraints.add(coupled);
    }
    boolean constrained =
        coupled != null
            || problem.blocks.stream().anyMatch(block -> !block.mappedPenalties.isEmpty());
    for (int i = 0; i < count; i++) {
      Block block = problem.blocks.get(i);
      Checks.require(
          !(block.manifold instanceof Manifolds.Grassmann)
              || (block.set == null && !block.isPenalized() && block.map == null),
          "Block "
              + i
              + " is on a Grassmann manifold, where a set, a penalty or a coupling would depend on the choice of basis; use Manifold.stiefel.");
      blocks[i] = block.start != null ? block.start.clone() : blocks[i];
      add(i, block, adaptive ? Domain.adaptive(block, constrained) : Domain.of(block));
    }
    refreshResiduals();
  }

  private static @Nullable Constraint userConstraint(Problem problem, boolean adaptive) {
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
        !adaptive
            && last.manifold instanceof Manifolds.Euclidean
            && last.set == null
            && !last.isPenalized()
            && LinearMap.identity().equals(last.map);
    return b == null ? null : new Constraint(0, b, free ? problem.blocks.size() - 1 : -1);
  }

  private void add(int index, Block block, List<Domain> domains) {
    Domain first = domains.get(0);
    boolean leavesManifold = !first.manifold().equals(block.manifold);
    blocks[index] =
        first.prox(leavesManifold ? block.manifold.project(blocks[index]) : blocks[index], 0);
    int size = blocks[index].length;
    List<Link> links = new ArrayList<>();
    double coupling = domains.size() - 1;
    if (block.map != null) {
      links.add(new Link(requireNonNull(coupled), block.map));
      coupling += LinearMaps.squaredNorm(block.map, size, index);
    }
    for (Block.MappedPenalty term : block.mappedPenalties) {
      coupling += LinearMaps.squaredNorm(term.map(), size, index);
    }
    Piece original = new Piece(index, first, links, coupling);
    originals.add(original);
    if (coupled == null || coupled.freeBlock != index) {
      pieces.add(original);
    }
    for (Domain domain : domains.subList(1, domains.size())) {
      int[] role = domain.isFlat() ? lastCopy : onManifold;
      role[index] = addCopy(original, LinearMap.identity(), domain);
      if (domain.equals(new Domain(block.manifold, block.set, block.penalty))) {
        // This copy is all that the user asked of the block, and has its exact zeros.
        onManifold[index] = lastCopy[index];
      }
    }
    for (Block.MappedPenalty term : block.mappedPenalties) {
      Manifold image = Manifold.euclidean(term.map().apply(blocks[index]).length);
      addCopy(original, term.map(), new Domain(image, null, term.penalty()));
    }
  }

  /** Adds a piece that must equal a map of a block, and returns its index. */
  private int addCopy(Piece original, LinearMap map, Domain domain) {
    Constraint agreement =
        new Constraint(constraints.size(), new double[domain.manifold().size()], -1);
    constraints.add(agreement);
    original.links().add(new Link(agreement, map));
    Piece copy =
        new Piece(
            blocks.length + copies.size(),
            domain,
            List.of(new Link(agreement, LinearMap.scaling(-1))),
            1);
    agreement.copy = copy;
    copies.add(domain.prox(map.apply(blocks[original.index()]), 0));
    pieces.add(copy);
    return copy.index();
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

  /** Goes to other {@link #points}. The multipliers stay as they are. */
  void restore(double[][] points) {
    Arrays.setAll(blocks, index -> points[index]);
    IntStream.range(0, copies.size())
        .forEach(copy -> copies.set(copy, points[blocks.length + copy]));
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

  /**
   * Returns what the multipliers and a piece's domain leave of the gradient, in its {@link Chart}.
   *
   * @param gradients those of f, by block
   */
  double[] remainder(Piece piece, double[][] gradients) {
    return Chart.at(piece.domain(), point(piece.index()), slope(piece, gradients)).gradient();
  }

  /** Returns the Euclidean gradient of the Lagrangian's smooth terms. */
  double[] slope(Piece piece, double[][] gradients) {
    double[] pull = constraintGradient(piece, 0);
    return isCopy(piece) ? pull : Vectors.plus(gradients[piece.index()], 1, pull);
  }

  /** Returns how hard these multipliers pull on each entry, if the constraints do not cancel. */
  double[] grossPull(Piece piece, Function<Constraint, double[]> multipliers) {
    double[] pull = new double[point(piece.index()).length];
    for (Link link : piece.links()) {
      double[] own = link.map().applyTransposed(multipliers.apply(link.constraint()));
      Arrays.setAll(pull, i -> pull[i] + Math.abs(own[i]));
    }
    return pull;
  }

  /** Returns how far a constraint is from holding, without a slack that is meant to vanish. */
  double[] violation(Constraint constraint) {
    return relaxed ? constraint.residual : Vectors.plus(constraint.residual, -1, constraint.slack);
  }

  /** Returns the norm of all violations together. */
  double violation() {
    return constraints.stream().mapToDouble(c -> Vectors.norm(violation(c))).reduce(0, Math::hypot);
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
