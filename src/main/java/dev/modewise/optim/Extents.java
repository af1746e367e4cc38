package dev.modewise.optim;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;

/**
 * How large the variables are, judged by the iterates. Tolerances and trial steps are shares of
 * these sizes, which is why they do not depend on the variables' units.
 */
final class Extents {
  /** An entry that heads for zero keeps this share of the largest size that it has had. */
  private static final double LEAST_SHARE = 1e-4;

  private static final int STEPS_AT_REST = 3;

  private final Formulation form;
  private final double[][] lowest;
  private final double[][] highest;
  private final double[][] last;
  private final double[] recentSteps = new double[STEPS_AT_REST];
  private int steps;

  /** The size of an entry over all blocks, which is the only guide to a block that is all zeros. */
  private double typicalOfAll;

  Extents(Formulation form) {
    this.form = form;
    lowest = new double[form.blocks.length][];
    highest = lowest.clone();
    last = lowest.clone();
    forget();
  }

  /** Starts afresh from the current iterate. */
  void forget() {
    Arrays.setAll(lowest, block -> form.blocks[block].clone());
    Arrays.setAll(highest, block -> form.blocks[block].clone());
    Arrays.setAll(last, block -> form.blocks[block].clone());
    Arrays.fill(recentSteps, Double.POSITIVE_INFINITY);
    typicalOfAll = typicalOfAll();
  }

  private double typicalOfAll() {
    double squares =
        Arrays.stream(form.blocks)
            .mapToDouble(x -> Vectors.dot(x, x) / x.length)
            .average()
            .orElseThrow();
    return squares > 0 ? Math.sqrt(squares) : 1;
  }

  /** Takes note of the current iterate. */
  void note() {
    for (int block = 0; block < last.length; block++) {
      double[] x = form.blocks[block];
      for (int i = 0; i < x.length; i++) {
        lowest[block][i] = Math.min(lowest[block][i], x[i]);
        highest[block][i] = Math.max(highest[block][i], x[i]);
      }
    }
    typicalOfAll = typicalOfAll();
    recentSteps[steps++ % STEPS_AT_REST] = movementSince(last);
    Arrays.setAll(last, block -> form.blocks[block].clone());
  }

  /** Returns whether each of the last few steps moved the variables by at most this share. */
  boolean isAtRest(double share) {
    return Vectors.largestSize(recentSteps) <= share;
  }

  /** Returns the most that any block has moved from these points, as a share of its size. */
  double movementSince(double[][] earlier) {
    double most = 0;
    for (int block = 0; block < last.length; block++) {
      double[] x = form.blocks[block];
      double[] sizes = isFlat(block) ? sizes(block) : spans(block);
      double squares = 0;
      for (int i = 0; i < x.length; i++) {
        double size = Math.max(sizes[i], 0.01 * (highest[block][i] - lowest[block][i]));
        double share = (x[i] - earlier[block][i]) / size;
        squares += share * share;
      }
      most = Math.max(most, Math.sqrt(squares / x.length));
    }
    return most;
  }

  /**
   * Returns each entry's size, for judging its accuracy. That of an entry with a large offset is
   * the distance that it has travelled, as its leading digits say nothing.
   */
  double[] sizes(int block) {
    double[] x = form.blocks[block];
    double[] sizes = spans(block);
    boolean flat = isFlat(block);
    for (int i = 0; i < x.length; i++) {
      double size = Math.abs(x[i]);
      double travel = highest[block][i] - lowest[block][i];
      sizes[i] =
          flat
              ? Math.max(
                  Math.min(size, travel),
                  LEAST_SHARE * (size > 0 || travel > 0 ? reach(block, i) : sizes[i]))
              : Math.max(size, 0.01 * sizes[i]);
    }
    return sizes;
  }

  /** Returns for each entry a length over which the objective may be expected to change. */
  double[] spans(int block) {
    double[] x = form.blocks[block];
    double typical = Vectors.norm(x) / Math.sqrt(x.length);
    // A penalty holds entries near zero, which says nothing of how far they could go.
    double least = form.originals.get(block).domain().penalty() != null ? typical : 0;
    double[] spans = new double[x.length];
    boolean flat = isFlat(block);
    for (int i = 0; i < x.length; i++) {
      double own = flat ? Math.max(Math.abs(x[i]), 0.1 * Math.max(reach(block, i), least)) : 0;
      spans[i] = own > 0 ? own : typical > 0 ? typical : typicalOfAll;
    }
    return spans;
  }

  /**
   * Returns the blocks, with zeros for the entries that have shrunk far below their given sizes.
   */
  double[][] withoutVanishingEntries() {
    double[][] zeroed = form.blocks.clone();
    for (int block = 0; block < last.length; block++) {
      double[] x = form.blocks[block].clone();
      for (int i = 0; i < x.length && isFlat(block); i++) {
        x[i] = x[i] != 0 && Math.abs(x[i]) < LEAST_SHARE * LEAST_SHARE * reach(block, i) ? 0 : x[i];
      }
      if (!Arrays.equals(x, zeroed[block])) {
        zeroed[block] = form.originals.get(block).domain().intoSet(x);
      }
    }
    return zeroed;
  }

  private double reach(int block, int entry) {
    return Math.max(Math.abs(lowest[block][entry]), Math.abs(highest[block][entry]));
  }

  private boolean isFlat(int block) {
    return form.originals.get(block).domain().isFlat();
  }

  /** Converts lengths of a block's entries to those of its {@link Chart}. */
  double[] inChart(int block, double[] lengths) {
    if (form.originals.get(block).domain().manifold() instanceof PositiveDefinite cone) {
      double[] whitened = new double[lengths.length];
      Arrays.fill(whitened, 1 / Math.sqrt(cone.rows()));
      return whitened;
    }
    return lengths;
  }

  /** Returns lengths that are scaled by a share, with random signs and some random spread. */
  static double[] jittered(double[] lengths, double share, Random random) {
    double[] result = new double[lengths.length];
    Arrays.setAll(
        result,
        i -> share * lengths[i] * (random.nextBoolean() ? 1 : -1) * (0.5 + random.nextDouble()));
    return result;
  }

  /** Returns the point of a block's manifold and set that a step of its chart leads to. */
  double[] displaced(int block, double[] step) {
    Domain domain = form.originals.get(block).domain();
    Chart chart = Chart.at(domain.smooth(), form.blocks[block], new double[step.length]);
    return domain.intoSet(chart.moved(chart.tangent(step), 0));
  }

  /**
   * Returns how much each row of each constraint changes when the entries change by these lengths.
   * The maps are only operators, so this is a root mean square over random changes.
   */
  Map<Formulation.Constraint, double[]> ofRows(IntFunction<double[]> lengths) {
    int draws = 8;
    Random random = new Random(0);
    Map<Formulation.Constraint, double[]> rows = new LinkedHashMap<>();
    form.constraints.forEach(
        constraint -> rows.put(constraint, new double[constraint.multiplier.length]));
    for (Formulation.Piece piece : form.originals) {
      double[] own = lengths.apply(piece.index());
      for (Formulation.Link link : piece.links()) {
        double[] sums = requireNonNull(rows.get(link.constraint()));
        for (int draw = 0; draw < draws; draw++) {
          double[] image = link.map().apply(jittered(own, 1, random));
          Arrays.setAll(sums, row -> sums[row] + image[row] * image[row] / draws);
        }
      }
    }
    rows.values().forEach(sums -> Arrays.setAll(sums, row -> Math.sqrt(sums[row])));
    return rows;
  }

  /**
   * Averages a quantity over the entries in each row of each constraint, by their shares in the
   * row's span. So an entry in far larger units leaves alone the rows that it is not in. A row
   * whose entries all have 0 gets the mean over every entry.
   */
  Map<Formulation.Constraint, double[]> averagedByRow(double[][] quantities) {
    double mean = Arrays.stream(quantities).flatMapToDouble(Arrays::stream).average().orElseThrow();
    Map<Formulation.Constraint, double[]> whole = ofRows(this::spans);
    Map<Formulation.Constraint, double[]> rows =
        ofRows(
            block -> {
              double[] spans = spans(block);
              Arrays.setAll(spans, i -> spans[i] * (quantities[block][i] / mean));
              return spans;
            });
    rows.forEach(
        (constraint, parts) -> {
          double[] spans = requireNonNull(whole.get(constraint));
          Arrays.setAll(parts, row -> parts[row] > 0 ? mean * (parts[row] / spans[row]) : mean);
        });
    return rows;
  }
}
