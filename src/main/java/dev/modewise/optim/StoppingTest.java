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
 *
 * <p>A steep direction can hide a gentle slope from that test. So the slope that remains must also
 * be slight beside the objective itself, or else the test must hold by a wide margin.
 */
final class StoppingTest {
  /**
   * One random change can leave an entry of the gradient as it was, so it takes the most of a few.
   */
  private static final int PROBES = 3;

  /** Probes stay valid until the variables have moved by this share. */
  private static final double NEARBY = 1e-3;

  private static final double ROUNDING = 1e-14;
  private static final double SLIVER = 0.1;

  /** A slight slope changes the objective by at most this many times the share. */
  private static final double SLIGHT = 1000;

  private static final double WIDE_MARGIN = 1e-5;

  /** A smooth gradient changes a hundred times as much over a hundred times the distance. */
  private static final double KINK_MARGIN = 1e-2;

  private final Formulation form;
  private final Oracle oracle;
  private final Extents extents;
  private final Random random = new Random(0);
  private double[][] probedAt;
  private double probedShare;
  private int probes;
  private double objective;
  private double lowestObjective = Double.POSITIVE_INFINITY;
  private double highestObjective = Double.NEGATIVE_INFINITY;
  private double[][] sensitivity;
  private Map<Formulation.Constraint, double[]> rowSizes = Map.of();

  StoppingTest(Formulation form, Oracle oracle, Extents extents) {
    this.form = form;
    this.oracle = oracle;
    this.extents = extents;
    probedAt = form.blocks;
    sensitivity = new double[0][];
  }

  /** Takes note of the current iterate's f plus penalties. */
  void note(double value) {
    objective = value;
    lowestObjective = Math.min(lowestObjective, value);
    highestObjective = Math.max(highestObjective, value);
  }

  /**
   * Returns whether the current iterate and multipliers pass.
   *
   * @param share of the variables' sizes
   * @param gradients those of f there, by block
   */
  boolean holds(double share, double[][] gradients) {
    return hasSmallBackwardError(share, 1, gradients)
        && (isSlight(share, gradients)
            || (hasSmallBackwardError(share, WIDE_MARGIN, gradients) && areSizesCredible()));
  }

  /**
   * An entry that looks like zero may only be tiny, unless the objective has vanished with it. From
   * a far start any value looks vanished, so true zeros must also do no worse.
   */
  private boolean areSizesCredible() {
    double[][] zeroed = extents.withoutVanishingEntries();
    return Arrays.deepEquals(zeroed, form.blocks)
        || (Math.abs(objective) <= ROUNDING * (highestObjective - lowestObjective)
            && oracle.valueOrNan(zeroed) <= oracle.value(form.blocks));
  }

  /**
   * As {@link #holds}, for an iterate that no step improves. Rounding may put that test beyond
   * reach. So a very slight slope is enough, and a larger one passes if the obstacle is no kink.
   */
  boolean holdsAtDeadEnd(double share, double[][] gradients) {
    if (isFeasible(share) && isSlight(share / 100, gradients)) {
      return true;
    }
    return hasSmallBackwardError(share, 1, gradients)
        && (isSlight(share, gradients)
            || hasSmallBackwardError(share / KINK_MARGIN, KINK_MARGIN, gradients));
  }

  /** The gradient may be the margin times the change that moving by the share makes to it. */
  boolean hasSmallBackwardError(double share, double margin, double[][] gradients) {
    if (!isFeasible(share)) {
      return false;
    }
    double[][] pulls =
        form.originals.stream()
            .map(piece -> form.constraintGradient(piece, 0))
            .toArray(double[][]::new);
    while (!isStationary(share, margin, gradients, pulls)) {
      if (probes == PROBES) {
        return false;
      }
      probe(share, gradients, pulls);
    }
    return true;
  }

  /**
   * Compares what the residuals could do to the objective with its size. A constant added to the
   * objective would inflate that size, so the range of its values counts if that is less.
   */
  private boolean isSlight(double share, double[][] gradients) {
    double effect = 0;
    for (Formulation.Piece piece : form.originals) {
      double[] spans = extents.inChart(piece.index(), extents.spans(piece.index()));
      double[] remainder = form.remainder(piece, gradients);
      for (int i = 0; i < spans.length; i++) {
        effect += Math.abs(remainder[i]) * spans[i];
      }
    }
    for (Formulation.Constraint constraint : form.constraints) {
      effect += Math.abs(Vectors.dot(constraint.multiplier, form.violation(constraint)));
      Formulation.Piece copy = constraint.copy;
      if (copy != null && !form.copiesAreExact) {
        effect +=
            Vectors.norm(form.remainder(copy, gradients)) * Vectors.norm(form.point(copy.index()));
      }
    }
    return effect
        <= SLIGHT * share * Math.min(Math.abs(objective), highestObjective - lowestObjective);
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

  /** Unlike the plain norm, this neither overflows nor makes a tiny gradient look like zero. */
  static double safeNorm(double[] values) {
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

  private boolean isStationary(
      double share, double margin, double[][] gradients, double[][] pulls) {
    double[][] remainders = new double[gradients.length][];
    double[][] allowed = new double[gradients.length][];
    double[][] work = new double[gradients.length][];
    for (Formulation.Piece piece : form.originals) {
      int block = piece.index();
      double[] slope = Vectors.plus(gradients[block], 1, pulls[block]);
      remainders[block] = Chart.at(piece.domain(), form.blocks[block], slope).gradient();
      double[] own = allowance(piece, share, margin, slope, remainders[block]);
      double[] sizes = extents.inChart(block, extents.sizes(block));
      allowed[block] = own;
      work[block] = IntStream.range(0, own.length).mapToDouble(i -> own[i] * sizes[i]).toArray();
    }
    Map<Formulation.Constraint, double[]> doubts =
        probes == 0 || form.constraints.isEmpty() ? null : doubtsOfMultipliers(work);
    for (Formulation.Piece piece : form.originals) {
      double[] own = allowed[piece.index()];
      if (doubts != null) {
        // A multiplier is known only as well as the other entries fix it. That matters to an entry
        // with no curvature of its own, such as the slack of an inequality.
        double[] doubt = form.grossPull(piece, c -> requireNonNull(doubts.get(c)));
        double[] spans = extents.spans(piece.index());
        double[] lengths = extents.inChart(piece.index(), spans);
        double[] curved = sensitivity[piece.index()];
        Arrays.setAll(
            own, i -> own[i] + (curved[i] == 0 ? 1 : 1e-4) * doubt[i] * spans[i] / lengths[i]);
      }
      if (!isWithin(remainders[piece.index()], own, piece.domain().isEntrywise())
          && !hasNoObjective(gradients)) {
        return false;
      }
    }
    return form.originals.stream()
        .allMatch(piece -> copiesAreStationary(piece, margin * share, allowed[piece.index()]));
  }

  /**
   * Returns the change in each multiplier that does as much work as its row's entries may leave.
   */
  private Map<Formulation.Constraint, double[]> doubtsOfMultipliers(double[][] work) {
    Map<Formulation.Constraint, double[]> doubts = extents.averagedByRow(work);
    extents
        .ofRows(extents::spans)
        .forEach(
            (constraint, spans) -> {
              double[] own =
                  Extents.jittered(requireNonNull(doubts.get(constraint)), 1, new Random(0));
              Arrays.setAll(own, row -> spans[row] > 0 ? own[row] / spans[row] : 0);
              doubts.put(constraint, own);
            });
    return doubts;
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
      Formulation.Piece piece, double share, double margin, double[] slope, double[] remainder) {
    Domain domain = piece.domain();
    double[] allowed = Vectors.scaled(margin, sensitivity[piece.index()]);
    if (domain.manifold() instanceof PositiveDefinite) {
      return allowed;
    }
    // Random signs keep the rows of one constraint from cancelling too.
    double[] pull = form.grossPull(piece, c -> Extents.jittered(c.multiplier, 1, new Random(0)));
    for (int i = 0; i < allowed.length; i++) {
      double resistance = Math.abs(slope[i] - remainder[i]);
      double forces = pull[i] + (domain.isSmooth() ? 0 : resistance);
      allowed[i] += SLIVER * margin * share * forces + ROUNDING * resistance;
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
