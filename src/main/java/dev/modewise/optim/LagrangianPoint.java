package dev.modewise.optim;

import dev.modewise.internal.descent.Position;
import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The augmented Lagrangian at one value of the user's blocks. Each copy is at its best for that
 * value, which leaves a function with a continuous gradient (Dhingra, Khong and Jovanović, "The
 * Proximal Augmented Lagrangian Method for Nonsmooth Composite Optimization").
 */
final class LagrangianPoint implements Position<LagrangianPoint> {
  /**
   * What stays fixed during one round of the method.
   *
   * @param multipliers by constraint and row
   * @param weights β, likewise; the rows that tie a copy all have the same
   */
  @SuppressWarnings("ArrayRecordComponent")
  record Round(Formulation form, Oracle oracle, double[][] multipliers, double[][] weights) {}

  private final Round round;
  private final Formulation form;
  private final double[][] blocks;
  private final double[] step;
  private final double smoothValue;
  private double @Nullable [][] smoothGradients;

  /** The blocks and then the copies. */
  private final double[][] points;

  /** The multipliers that the next round would have, for which the gradient is the Lagrangian's. */
  private final double[][] estimates;

  private double objective;
  private double value;
  private double magnitude;
  private final List<Chart> charts = new ArrayList<>();
  private double @Nullable [] gradient;

  /** Evaluates the formulation's current iterate. */
  static LagrangianPoint of(Round round) {
    double[][] blocks = round.form.blocks.clone();
    return new LagrangianPoint(
        round, blocks, new double[0], round.oracle.value(blocks), round.oracle.gradients(blocks));
  }

  private LagrangianPoint(
      Round round,
      double[][] blocks,
      double[] step,
      double smoothValue,
      double @Nullable [][] smoothGradients) {
    this.round = round;
    this.blocks = blocks;
    this.step = step;
    this.smoothValue = smoothValue;
    this.smoothGradients = smoothGradients;
    form = round.form;
    points = Arrays.copyOf(blocks, blocks.length + form.copies.size());
    estimates = new double[form.constraints.size()][];
    objective = smoothValue;
    if (Double.isFinite(smoothValue)) {
      addPenaltiesAndConstraints();
    }
    value += objective;
  }

  private void addPenaltiesAndConstraints() {
    double[][] images =
        form.constraints.stream()
            .map(c -> new double[c.multiplier.length])
            .toArray(double[][]::new);
    for (Formulation.Piece piece : form.originals) {
      objective += piece.domain().penaltyAt(blocks[piece.index()]);
      for (Formulation.Link link : piece.links()) {
        Vectors.add(images[link.constraint().index], 1, link.map().apply(blocks[piece.index()]));
      }
    }
    for (Formulation.Constraint constraint : form.constraints) {
      double[] image = images[constraint.index];
      double[] multiplier = round.multipliers[constraint.index];
      double[] weights = round.weights[constraint.index];
      double[] goal = constraint.rightHandSide;
      Formulation.Piece copy = constraint.copy;
      if (copy != null) {
        double[] target = Vectors.plus(image, -1 / weights[0], multiplier);
        if (!Vectors.allFinite(target)) {
          value = Double.NaN;
          return;
        }
        goal = copy.domain().prox(target, 1 / weights[0]);
        points[copy.index()] = goal;
        objective += copy.domain().penaltyAt(goal);
      }
      double[] estimate = new double[image.length];
      for (int row = 0; row < image.length; row++) {
        double residual = image[row] - goal[row];
        estimate[row] = multiplier[row] - weights[row] * residual;
        value += residual * (weights[row] / 2 * residual - multiplier[row]);
        magnitude += Math.abs(estimate[row] * image[row]);
      }
      estimates[constraint.index] = estimate;
    }
  }

  /** Returns the same blocks in another round, without asking the objective again. */
  LagrangianPoint in(Round other) {
    return new LagrangianPoint(other, blocks, step, smoothValue, smoothGradients);
  }

  /** Returns the position with one block replaced. */
  LagrangianPoint with(int block, double[] point) {
    double[][] others = blocks.clone();
    others[block] = point;
    return new LagrangianPoint(round, others, step, round.oracle.valueOrNan(others), null);
  }

  /** Makes this the formulation's iterate. */
  void publish() {
    form.restore(points);
    for (Formulation.Constraint constraint : form.constraints) {
      System.arraycopy(
          estimates[constraint.index], 0, constraint.multiplier, 0, constraint.multiplier.length);
    }
  }

  double[][] estimates() {
    return estimates;
  }

  /** Returns f plus the penalties. */
  double objective() {
    return objective;
  }

  /** Returns f's gradient by block. */
  double[][] smoothGradients() {
    if (smoothGradients == null) {
      smoothGradients = round.oracle.gradients(blocks);
    }
    return smoothGradients;
  }

  Chart chart(int block) {
    gradient();
    return charts.get(block);
  }

  @Override
  public double value() {
    return value;
  }

  @Override
  public double rounding() {
    gradient();
    return 1e-14 * (Math.abs(smoothValue) + Math.abs(objective - smoothValue)) + 1e-15 * magnitude;
  }

  @Override
  public double[] gradient() {
    if (gradient == null) {
      try {
        form.originals.forEach(piece -> charts.add(chartOf(piece)));
        gradient = byBlock((chart, from) -> chart.gradient());
      } catch (Oracle.NotFinite outsideTheDomain) {
        gradient = Vectors.scaled(Double.NaN, Curvature.joined(blocks));
      }
    }
    return gradient;
  }

  private Chart chartOf(Formulation.Piece piece) {
    double[] point = blocks[piece.index()];
    double[] slope = smoothGradients()[piece.index()].clone();
    for (int i = 0; i < point.length; i++) {
      magnitude += Math.abs(slope[i] * point[i]);
    }
    for (Formulation.Link link : piece.links()) {
      Vectors.add(slope, -1, link.map().applyTransposed(estimates[link.constraint().index]));
    }
    return Chart.at(piece.domain(), point, slope);
  }

  /** Joins a result for each block, given its chart and the place of its first entry. */
  private double[] byBlock(BiFunction<Chart, Integer, double[]> result) {
    double[][] parts = new double[blocks.length][];
    for (int block = 0, from = 0; block < blocks.length; from += blocks[block++].length) {
      parts[block] = result.apply(charts.get(block), from);
    }
    return Curvature.joined(parts);
  }

  private static double[] part(double[] whole, Chart chart, int from) {
    return whole.length == chart.point.length
        ? whole
        : Arrays.copyOfRange(whole, from, from + chart.point.length);
  }

  @Override
  public LagrangianPoint moved(double[] asked, double inverseCurvature) {
    double[][] reached = blocks.clone();
    double[][] taken = new double[blocks.length][];
    for (int block = 0, from = 0; block < blocks.length; from += blocks[block++].length) {
      Chart chart = chart(block);
      double[] own = part(asked, chart, from);
      reached[block] =
          Double.isFinite(Vectors.norm(own))
              ? chart.moved(own, inverseCurvature)
              : Vectors.scaled(Double.NaN, own);
      taken[block] = chart.stepTo(reached[block], own);
    }
    return new LagrangianPoint(
        round, reached, Curvature.joined(taken), round.oracle.valueOrNan(reached), null);
  }

  @Override
  public double[] stepFrom(LagrangianPoint earlier) {
    return step;
  }

  @Override
  public double[] gradientChangeFrom(LagrangianPoint earlier) {
    return Curvature.joined(
        IntStream.range(0, blocks.length)
            .mapToObj(block -> chart(block).gradientChangeFrom(earlier.chart(block)))
            .toArray(double[][]::new));
  }

  @Override
  public double firstLength() {
    double size = Vectors.norm(Curvature.joined(blocks));
    return size > 0 && size < 1 ? size / 2 : 0.5;
  }

  @Override
  public double[] relativeDescent() {
    double[] sizes =
        byBlock((chart, from) -> Vectors.scaled(chart.domain.isEntrywise() ? 1 : 0, chart.point));
    double[] slopes = Position.super.weighted(sizes, gradient());
    return Position.super.weighted(sizes, Vectors.scaled(-1e-3 / Vectors.norm(slopes), slopes));
  }

  @Override
  public boolean hold(double[] direction, boolean[] held) {
    boolean added = false;
    for (int block = 0, from = 0; block < blocks.length; from += blocks[block++].length) {
      added |= chart(block).hold(part(direction, chart(block), from), held, from);
    }
    return added;
  }

  @Override
  public double distanceToBound(double[] direction) {
    return Arrays.stream(
            byBlock(
                (chart, from) ->
                    new double[] {chart.distanceToBound(part(direction, chart, from))}))
        .min()
        .orElseThrow();
  }

  @Override
  public double[] weighted(double[] weights, double[] vector) {
    return byBlock(
        (chart, from) -> chart.weighted(part(weights, chart, from), part(vector, chart, from)));
  }
}
