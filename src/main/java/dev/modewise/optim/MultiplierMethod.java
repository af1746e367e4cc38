package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.descent.QuasiNewton;
import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * The method of multipliers. A round takes quasi-Newton steps on the augmented Lagrangian until the
 * constraints' violation is the larger fault, and then corrects the multipliers. Without
 * constraints there is one round, and this is L-BFGS.
 */
final class MultiplierMethod {
  /** How much stiffer than the objective a constraint's term is at first. */
  private static final double FIRST_FIRMNESS = 10;

  private static final double MOST_FIRMNESS = 1e12;
  private static final double ROUND_ACCURACY = 0.1;
  private static final double EXPECTED_SHRINKING = 0.3;
  private static final double FIRMING = 3;
  private static final int MOST_STALLED_ROUNDS = 3;

  /** The weights are reviewed once the variables have moved by this share, but not too often. */
  private static final double NOTABLE_MOVEMENT = 0.1;

  private static final int STEPS_BETWEEN_REVIEWS = 5;

  private final Formulation form;
  private final Oracle oracle;
  private final Extents extents;
  private final Random random = new Random(0);
  private final double[] firmness;
  private final double[] lastViolations;

  /** For each row, the weight at which its term is about as stiff as the objective. */
  private double[][] balanced;

  private double[][] reviewedAt;
  private int sinceReview;
  private LagrangianPoint.Round round;
  private QuasiNewton<LagrangianPoint> descent;
  private LagrangianPoint roundStart;
  private double runaway;
  private boolean revised;
  private int stalledRounds;

  MultiplierMethod(Formulation form, Oracle oracle, Extents extents) {
    this.form = form;
    this.oracle = oracle;
    this.extents = extents;
    form.copiesAreExact = true;
    firmness = form.constraints.stream().mapToDouble(c -> FIRST_FIRMNESS).toArray();
    lastViolations = form.constraints.stream().mapToDouble(c -> Double.POSITIVE_INFINITY).toArray();
    reviewedAt = form.blocks.clone();
    balanced =
        form.constraints.isEmpty()
            ? new double[0][]
            : balancedWeights(oracle.gradients(form.blocks));
    round =
        roundWith(
            form.constraints.stream().map(c -> c.multiplier.clone()).toArray(double[][]::new));
    roundStart = LagrangianPoint.of(round);
    if (!Double.isFinite(roundStart.value()) || !Vectors.allFinite(roundStart.gradient())) {
      throw new Oracle.NotFinite("A penalty or a residual");
    }
    descent = new QuasiNewton<>(roundStart);
    beginRound(round, roundStart);
  }

  LagrangianPoint position() {
    return descent.position();
  }

  /** Returns whether the last iteration changed the multipliers or the weights. */
  boolean wasRevised() {
    return revised;
  }

  double largestWeight() {
    return Arrays.stream(round.weights()).mapToDouble(Vectors::largestSize).max().orElse(0);
  }

  double curvature() {
    return descent.curvature();
  }

  /**
   * Takes one iteration, or returns false if no more progress can be made.
   *
   * @param feasible tells whether the formulation's iterate meets the constraints well enough
   */
  boolean step(BooleanSupplier feasible) {
    revised = false;
    boolean moved = descent.step();
    position().publish();
    extents.note();
    if (form.constraints.isEmpty()) {
      return moved;
    }
    if (violation() > runaway && violation() > 0.01 * rowSpan()) {
      return retreat();
    }
    // Once the constraints are met, correcting the multipliers would only disturb the descent.
    if (!moved || (isRoundDone() && !feasible.getAsBoolean())) {
      boolean met = feasible.getAsBoolean();
      stalledRounds = met ? stalledRounds + 1 : 0;
      if (stalledRounds == MOST_STALLED_ROUNDS || Vectors.largestSize(firmness) >= MOST_FIRMNESS) {
        return false;
      }
      for (Formulation.Constraint constraint : form.constraints) {
        double violation = balancedViolation(constraint);
        boolean slow = !met && violation > EXPECTED_SHRINKING * lastViolations[constraint.index];
        // A constraint that is far ahead of the others needs no help, however slowly it improves.
        boolean matters =
            form.constraints.stream()
                .allMatch(other -> violation > 0.01 * balancedViolation(other));
        firmness[constraint.index] *= slow && matters ? FIRMING : 1;
        lastViolations[constraint.index] = violation;
      }
      beginRound(roundWith(position().estimates()), position());
    }
    if (++sinceReview >= STEPS_BETWEEN_REVIEWS
        && extents.movementSince(reviewedAt) > NOTABLE_MOVEMENT) {
      reviewWeights();
    }
    return true;
  }

  /** Takes a {@link Widening} step, and returns whether there was one. */
  boolean widen() {
    Optional<LagrangianPoint> wider = Widening.of(form, position());
    if (wider.isPresent()) {
      descent = new QuasiNewton<>(wider.get());
      continueIn(round, wider.get());
      extents.note();
      stalledRounds = 0;
    }
    return wider.isPresent();
  }

  /** Goes back to the round's start, as weights that are too low let the iterates run away. */
  private boolean retreat() {
    Arrays.setAll(firmness, index -> 10 * firmness[index]);
    roundStart.publish();
    extents.forget();
    balanced = balancedWeights(roundStart.smoothGradients());
    descent = new QuasiNewton<>(roundStart);
    beginRound(roundWith(round.multipliers()), roundStart);
    return Vectors.largestSize(firmness) < MOST_FIRMNESS;
  }

  private LagrangianPoint.Round roundWith(double[][] multipliers) {
    double[][] weights = new double[balanced.length][];
    Arrays.setAll(weights, index -> Vectors.scaled(firmness[index], balanced[index]));
    return new LagrangianPoint.Round(form, oracle, multipliers, weights);
  }

  private void beginRound(LagrangianPoint.Round next, LagrangianPoint from) {
    roundStart = from.in(next);
    continueIn(next, roundStart);
    runaway = form.constraints.isEmpty() ? 0 : 100 * (violation() + rowSpan());
  }

  private void continueIn(LagrangianPoint.Round next, LagrangianPoint from) {
    round = next;
    revised = true;
    descent.continueFrom(from);
    from.publish();
  }

  private double violation() {
    return form.constraints.stream().mapToDouble(c -> Vectors.norm(c.residual)).sum();
  }

  private double rowSpan() {
    return form.originals.stream()
        .mapToDouble(
            piece -> Math.sqrt(piece.coupling()) * Vectors.norm(extents.spans(piece.index())))
        .sum();
  }

  private double balancedViolation(Formulation.Constraint constraint) {
    double[] weights = balanced[constraint.index];
    return Math.sqrt(
        IntStream.range(0, weights.length)
            .mapToDouble(row -> weights[row] * constraint.residual[row] * constraint.residual[row])
            .sum());
  }

  /** Compares the gradient with the change that correcting the multipliers would make to it. */
  private boolean isRoundDone() {
    double remaining = 0;
    double correction = 0;
    for (Formulation.Piece piece : form.originals) {
      double[] spans = extents.spans(piece.index());
      double[] change =
          form.grossPull(piece, c -> Vectors.plus(c.multiplier, -1, round.multipliers()[c.index]));
      double[] gradient = position().chart(piece.index()).gradient();
      double[] lengths = extents.inChart(piece.index(), spans);
      for (int i = 0; i < spans.length; i++) {
        remaining += Math.pow(gradient[i] * lengths[i], 2);
        correction += Math.pow(change[i] * spans[i], 2);
      }
    }
    return Math.sqrt(remaining) < ROUND_ACCURACY * Math.sqrt(correction);
  }

  /** Follows the objective's curvature up or down, once the weights are out by a factor of ten. */
  private void reviewWeights() {
    sinceReview = 0;
    reviewedAt = form.blocks.clone();
    double[][] fresh = balancedWeights(position().smoothGradients());
    double[] now = Curvature.joined(balanced);
    double[] wanted = Curvature.joined(fresh);
    if (IntStream.range(0, now.length)
        .anyMatch(row -> Math.abs(Math.log10(wanted[row] / now[row])) > 1)) {
      double[][] multipliers = new double[fresh.length][];
      for (int index = 0; index < fresh.length; index++) {
        // Firmness that only made up for weights that were too low has done its job.
        double rise = typicalRatio(fresh[index], balanced[index]);
        firmness[index] = Math.max(FIRST_FIRMNESS, firmness[index] / Math.max(1, rise));
        // A multiplier that was found with stiffer weights would drive the variables far away.
        multipliers[index] = Vectors.scaled(Math.min(1, rise), round.multipliers()[index]);
      }
      balanced = fresh;
      Arrays.fill(lastViolations, Double.POSITIVE_INFINITY);
      LagrangianPoint.Round next = roundWith(multipliers);
      if (typicalRatio(wanted, now) < 1 && violation() < rowSpan() / FIRST_FIRMNESS) {
        // These variables are not running away, but growing into their units along the constraints.
        beginRound(next, position());
      } else {
        continueIn(next, position().in(next));
      }
    }
  }

  private static double typicalRatio(double[] above, double[] below) {
    return Math.exp(
        IntStream.range(0, above.length)
            .mapToDouble(row -> Math.log(above[row] / below[row]))
            .average()
            .orElse(0));
  }

  /** Moving an entry by its span then costs as much in a constraint's term as in the objective. */
  private double[][] balancedWeights(double[][] gradients) {
    Map<Formulation.Constraint, double[]> costs = extents.averagedByRow(costsOfASpan(gradients));
    Map<Formulation.Constraint, double[]> rows = extents.ofRows(extents::spans);
    double[][] weights = new double[form.constraints.size()][];
    for (Formulation.Constraint constraint : form.constraints) {
      double[] spans = requireNonNull(rows.get(constraint));
      double typical = Vectors.norm(spans) / Math.sqrt(spans.length);
      // Rows pass forces on to each other, so each must be as stiff as the dearest of them.
      double cost = Vectors.largestSize(requireNonNull(costs.get(constraint)));
      weights[constraint.index] =
          Arrays.stream(spans)
              .map(span -> constraint.copy == null && span > 0 ? span : typical > 0 ? typical : 1)
              .map(span -> (cost > 0 ? cost : 1) / span / span)
              .toArray();
    }
    return weights;
  }

  /** Returns about how much the objective changes when each entry moves by its span. */
  private double[][] costsOfASpan(double[][] gradients) {
    double share = 1e-6;
    double[][] near = new double[gradients.length][];
    Arrays.setAll(
        near,
        block ->
            extents.displaced(
                block,
                Extents.jittered(extents.inChart(block, extents.spans(block)), share, random)));
    double[][] there;
    try {
      there = oracle.gradients(near);
    } catch (Oracle.NotFinite outsideTheDomain) {
      there = gradients;
    }
    double[][] costs = new double[near.length][];
    for (int block = 0; block < near.length; block++) {
      double[] spans = extents.spans(block);
      double penalties = penaltiesOfASpan(form.originals.get(block)) / spans.length;
      costs[block] = new double[spans.length];
      for (int i = 0; i < spans.length; i++) {
        double bend = Math.abs(there[block][i] - gradients[block][i]) / share;
        costs[block][i] = penalties + spans[i] * (Math.abs(gradients[block][i]) + bend);
      }
    }
    return costs;
  }

  /** The penalties at the iterate itself would be no guide, as they are often zero there. */
  private double penaltiesOfASpan(Formulation.Piece piece) {
    double[] typical = Extents.jittered(extents.spans(piece.index()), 1, random);
    double total = Math.abs(piece.domain().penaltyAt(typical));
    for (Formulation.Link link : piece.links()) {
      Formulation.Piece copy = link.constraint().copy;
      total += copy == null ? 0 : Math.abs(copy.domain().penaltyAt(link.map().apply(typical)));
    }
    return Double.isFinite(total) ? total : 0;
  }
}
