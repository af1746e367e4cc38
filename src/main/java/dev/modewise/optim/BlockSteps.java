package dev.modewise.optim;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.util.Interrupts;

/**
 * Step 1 of the paper's four algorithms. Each block has H = sigma I + beta (‖A‖² I − AᵀA), which
 * makes the quadratic part of its subproblem a multiple of the identity.
 */
record BlockSteps(Formulation form, Oracle oracle, Parameters parameters) {
  private static final int INNER_STEPS = 200;
  private static final int DOUBLINGS = 40;
  private static final double SHRINK = 0.5;

  /** Algorithms 2 and 3. In Jacobi order, the proximal weight already covers the coupling. */
  double[] linearized(Formulation.Piece piece, boolean jacobi) {
    return linearized(
        piece, parameters.proximal() + (jacobi ? 0 : parameters.beta() * piece.coupling()));
  }

  /** The linearized step with a given weight on the squared distance moved. */
  double[] linearized(Formulation.Piece piece, double weight) {
    return prox(
        piece,
        Vectors.plus(form.point(piece.index()), -1 / weight, lagrangianGradient(piece)),
        weight);
  }

  /**
   * Algorithm 1. The subproblem is solved by proximal gradient steps, and the answer is accepted
   * only if it also minimises a quadratic lower bound that touches there, which proves it a global
   * minimiser. Otherwise H is doubled, as the theorem allows.
   */
  double[] exact(Formulation.Piece piece) {
    if (form.isCopy(piece) || oracle.isAffineInEachBlock()) {
      return linearized(piece, false);
    }
    double lipschitz = parameters.lipschitz();
    double[] start = form.point(piece.index());
    double[] pull = form.constraintGradient(piece, parameters.beta());
    double[][] x = form.blocks.clone();
    double weight =
        Math.max(2 * lipschitz, parameters.proximal() + parameters.beta() * piece.coupling());
    for (int doubling = 0; doubling < DOUBLINGS; doubling++, weight *= 2) {
      double[] centre = Vectors.plus(start, -1 / weight, pull);
      x[piece.index()] = start;
      double change = Double.POSITIVE_INFINITY;
      double size = 0;
      for (int step = 0; step < INNER_STEPS && change > 1e-14 * size; step++) {
        Interrupts.check();
        double[] next = modelMinimiser(piece, x, centre, weight, lipschitz);
        change = Vectors.distance(next, x[piece.index()]);
        size = Vectors.norm(next) + Vectors.norm(centre);
        x[piece.index()] = next;
      }
      if (Vectors.distance(modelMinimiser(piece, x, centre, weight, -lipschitz), x[piece.index()])
          <= 1e-10 * size) {
        return x[piece.index()];
      }
    }
    throw new InvalidInputException(
        "The exact subproblem of block "
            + piece.index()
            + " on "
            + piece.domain().manifold()
            + " cannot be solved; check the gradient, or use Solver.linearized.");
  }

  /** Minimises f's quadratic model of a given curvature at x, plus weight/2 ‖. − centre‖². */
  private double[] modelMinimiser(
      Formulation.Piece piece, double[][] x, double[] centre, double weight, double curvature) {
    double[] point = x[piece.index()];
    double[] slope =
        Vectors.plus(oracle.gradient(x, piece.index()), weight, Vectors.plus(point, -1, centre));
    return prox(piece, Vectors.plus(point, -1 / (weight + curvature), slope), weight + curvature);
  }

  /**
   * Algorithm 4. Asking for decrease in the distance moved too stands in for the retraction's
   * constant.
   */
  double[] lineSearch(Formulation.Piece piece) {
    Manifold manifold = piece.domain().manifold();
    double[] start = form.point(piece.index());
    double[] pull = form.constraintGradient(piece, parameters.beta());
    double[] ambient = lagrangianGradient(piece);
    double[] gradient = manifold.tangent(start, ambient);
    double[][] x = form.blocks.clone();
    double before = oracle.value(x);
    double length = 2 / parameters.lipschitz();
    for (int trial = 0; trial < DOUBLINGS; trial++, length *= SHRINK) {
      x[piece.index()] = manifold.retract(start, Vectors.scaled(-length, gradient));
      double[] step = Vectors.plus(x[piece.index()], -1, start);
      double squares = Vectors.dot(step, step);
      double coupling =
          Vectors.dot(pull, step)
              + parameters.beta()
                  / 2
                  * piece.links().stream()
                      .map(link -> link.map().apply(step))
                      .mapToDouble(image -> Vectors.dot(image, image))
                      .sum();
      double change = oracle.value(x) - before + coupling;
      // Near a solution the change drowns in rounding, and the Lipschitz bound is the better judge.
      double rounding = 1e-14 * (Math.abs(before) + Vectors.norm(ambient) * Vectors.norm(start));
      if (Math.abs(change) <= rounding) {
        double normal =
            Vectors.distance(ambient, gradient) / Math.max(Vectors.norm(start), Double.MIN_NORMAL);
        change =
            Vectors.dot(gradient, step)
                + (parameters.lipschitz() + normal + parameters.beta() * piece.coupling())
                    / 2
                    * squares;
      }
      if (change
          <= -parameters.proximal()
              / 2
              * Math.max(squares, length * length * Vectors.dot(gradient, gradient))) {
        return x[piece.index()];
      }
    }
    return start;
  }

  private double[] lagrangianGradient(Formulation.Piece piece) {
    return gradient(piece, parameters.beta());
  }

  /** Returns the gradient of the augmented Lagrangian; with beta 0, of the plain one. */
  double[] gradient(Formulation.Piece piece, double beta) {
    double[] gradient = form.constraintGradient(piece, beta);
    if (!form.isCopy(piece)) {
      Vectors.add(gradient, 1, oracle.gradient(form.blocks, piece.index()));
    }
    return gradient;
  }

  private static double[] prox(Formulation.Piece piece, double[] target, double weight) {
    if (!Vectors.allFinite(target)) {
      throw new Oracle.NotFinite("The step of a block");
    }
    return piece.domain().prox(target, 1 / weight);
  }
}
