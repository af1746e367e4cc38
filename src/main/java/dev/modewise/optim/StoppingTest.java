package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Decides whether an iterate is feasible and stationary, in a way that no choice of units affects.
 *
 * <p>It changes the variables by a tiny share of their sizes, and sees how much the gradient and
 * the constraints change. The iterate passes if they are no further from zero than that. This is
 * the backward error of Oettli and Prager, and it uses only the curvature at the iterate itself.
 */
final class StoppingTest {
  /**
   * One random change can leave an entry of the gradient as it was, so it takes the most of a few.
   */
  private static final int PROBES = 3;

  /** Probes stay valid until the variables have moved by this share. */
  private static final double NEARBY = 1e-3;

  private static final double ROUNDING = 1e-14;

  private final Formulation form;
  private final Oracle oracle;
  private final Extents extents;
  private final Random random = new Random(0);
  private double[][] probedAt;
  private double probedShare;
  private int probes;
  private double[][] sensitivity;
  private Map<Formulation.Constraint, double[]> rowSizes = Map.of();

  StoppingTest(Formulation form, Oracle oracle, Extents extents) {
    this.form = form;
    this.oracle = oracle;
    this.extents = extents;
    probedAt = form.blocks;
    sensitivity = new double[0][];
  }

  /**
   * Returns whether the current iterate and multipliers pass.
   *
   * @param share of the variables' sizes
   * @param gradients those of f there, by block
   */
  boolean holds(double share, double[][] gradients) {
    if (!isFeasible(share)) {
      return false;
    }
    double[][] pulls =
        form.originals.stream()
            .map(piece -> form.constraintGradient(piece, 0))
            .toArray(double[][]::new);
    while (!isStationary(share, gradients, pulls)) {
      if (probes == PROBES) {
        return false;
      }
      probe(share, gradients, pulls);
    }
    return true;
  }

  boolean isFeasible(double share) {
    if (share != probedShare || extents.movementSince(probedAt) > NEARBY) {
      probedShare = share;
      probedAt = Arrays.stream(form.blocks).map(double[]::clone).toArray(double[][]::new);
      probes = 0;
      sensitivity =
          Arrays.stream(form.blocks).map(x -> new double[x.length]).toArray(double[][]::new);
      rowSizes = extents.ofRows(extents::sizes);
    }
    return form.constraints.stream()
        .allMatch(
            c ->
                isWithin(
                    form.violation(c),
                    Vectors.scaled(share, requireNonNull(rowSizes.get(c))),
                    c.copy == null));
  }

  private static boolean isWithin(double[] values, double[] bounds, boolean entrywise) {
    return entrywise
        ? IntStream.range(0, values.length).allMatch(i -> Math.abs(values[i]) <= bounds[i])
        : safeNorm(values) <= safeNorm(bounds);
  }

  /** Squares that underflow would make any gradient look like zero. */
  private static double safeNorm(double[] values) {
    double largest = Math.max(Vectors.largestSize(values), Double.MIN_NORMAL);
    return largest * Vectors.norm(Vectors.scaled(1 / largest, values));
  }

  private void probe(double share, double[][] gradients, double[][] pulls) {
    probes++;
    double[][] near = new double[gradients.length][];
    Arrays.setAll(
        near,
        block ->
            extents.displaced(
                block,
                Extents.jittered(extents.inChart(block, extents.sizes(block)), share, random)));
    try {
      double[][] there = oracle.gradients(near);
      for (int block = 0; block < near.length; block++) {
        Domain smooth = form.originals.get(block).domain().smooth();
        double[] before =
            Chart.at(smooth, form.blocks[block], Vectors.plus(gradients[block], 1, pulls[block]))
                .gradient();
        double[] after =
            Chart.at(smooth, near[block], Vectors.plus(there[block], 1, pulls[block])).gradient();
        double[] most = sensitivity[block];
        Arrays.setAll(most, i -> Math.max(most[i], Math.abs(after[i] - before[i])));
      }
    } catch (Oracle.NotFinite outsideTheDomain) {
      // A probe that fails allows nothing, and the next may fall on the other side.
    }
  }

  private boolean isStationary(double share, double[][] gradients, double[][] pulls) {
    double[][] remainders = new double[gradients.length][];
    double[][] allowed = new double[gradients.length][];
    double work = 0;
    int entries = 0;
    for (Formulation.Piece piece : form.originals) {
      int block = piece.index();
      double[] slope = Vectors.plus(gradients[block], 1, pulls[block]);
      remainders[block] = Chart.at(piece.domain(), form.blocks[block], slope).gradient();
      allowed[block] = allowance(piece, share, slope, pulls[block], remainders[block]);
      work += Vectors.dot(allowed[block], extents.inChart(block, extents.sizes(block)));
      entries += slope.length;
    }
    for (Formulation.Piece piece : form.originals) {
      double[] own = allowed[piece.index()];
      if (!piece.links().isEmpty()) {
        // A multiplier is known only as well as the other entries fix it. That matters to an entry
        // with no curvature of its own, such as the slack of an inequality.
        double[] sizes = extents.inChart(piece.index(), extents.spans(piece.index()));
        double[] curved = sensitivity[piece.index()];
        double mean = probes == 0 ? 0 : work / entries;
        Arrays.setAll(own, i -> own[i] + (curved[i] == 0 ? 1 : 1e-4) * mean / sizes[i]);
      }
      if (!isWithin(remainders[piece.index()], own, piece.domain().isEntrywise())
          && !hasNoObjective(gradients)) {
        return false;
      }
    }
    return form.originals.stream()
        .allMatch(piece -> copiesAreStationary(piece, share, allowed[piece.index()]));
  }

  /** Any feasible point is then stationary, with multipliers of zero. */
  private boolean hasNoObjective(double[][] gradients) {
    return Arrays.stream(gradients).allMatch(gradient -> Vectors.largestSize(gradient) == 0)
        && form.pieces.stream().allMatch(piece -> piece.domain().penalty() == null);
  }

  /**
   * To what the probes allow, this adds a sliver of the forces that balance the gradient. They are
   * the only yardstick where the objective has no curvature.
   */
  private double[] allowance(
      Formulation.Piece piece, double share, double[] slope, double[] pull, double[] remainder) {
    Domain domain = piece.domain();
    double[] allowed = sensitivity[piece.index()].clone();
    if (domain.manifold() instanceof PositiveDefinite) {
      return allowed;
    }
    for (int i = 0; i < allowed.length; i++) {
      double resistance = Math.abs(slope[i] - remainder[i]);
      allowed[i] +=
          0.01 * share * (Math.abs(pull[i]) + (domain.isSmooth() ? 0 : resistance))
              + ROUNDING * resistance;
    }
    return allowed;
  }

  /** A copy's residual is a force on its block, and so is held to what the block is allowed. */
  private boolean copiesAreStationary(Formulation.Piece original, double share, double[] allowed) {
    for (Formulation.Link link : original.links()) {
      Formulation.Piece copy = link.constraint().copy;
      if (copy != null && !form.copiesAreExact) {
        double[] multiplier = link.constraint().multiplier;
        double[] remainder =
            Chart.at(copy.domain(), form.point(copy.index()), multiplier).gradient();
        if (safeNorm(remainder)
            > share * safeNorm(multiplier) + safeNorm(allowed) / Math.sqrt(original.coupling())) {
          return false;
        }
      }
    }
    return true;
  }
}
