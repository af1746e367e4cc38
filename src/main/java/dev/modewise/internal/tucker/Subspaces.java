package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Workspace;
import java.util.BitSet;
import java.util.Optional;
import java.util.Random;
import org.jspecify.annotations.Nullable;

/**
 * Finds a mode's leading directions by the route that suits its size. A long side is never squared.
 */
public final class Subspaces {
  private static final int SHORT_MODE = 256;
  private static final int WARM_START_FROM = 150;
  private static final int MEDIUM_MODE = 512;
  private static final int LONGEST_GRAM = 2048;
  private static final int OVERSAMPLING = 10;
  private static final int SKETCH_STEPS = 3;
  private static final int MOST_STEPS = 40;

  private final Workspace workspace;
  private final long seed;

  /** The axes on which a warm start has failed to converge quickly. */
  final BitSet withoutGap = new BitSet();

  Subspaces(Workspace workspace, long seed) {
    this.workspace = workspace;
    this.seed = seed;
  }

  /** Whether a mode's Gram matrix is small enough to form in every sweep. */
  public static boolean hasSmallGram(int size) {
    return size <= MEDIUM_MODE;
  }

  /**
   * Returns the leading directions of an axis, with the other factors applied.
   *
   * @param guess the previous directions; without any, further eigenvalues are reported too
   */
  Subspace leading(Contractions contractions, int axis, RankRule rule, @Nullable Matrix guess) {
    return leading(contractions, axis, rule, guess, MOST_STEPS);
  }

  /**
   * As {@link #leading}, for a start that sweeps will improve: a long mode gets only a few steps on
   * the whole data.
   */
  Subspace roughly(Contractions contractions, int axis, RankRule rule) {
    return leading(contractions, axis, rule, null, rule.isFixed() ? SKETCH_STEPS : MOST_STEPS);
  }

  private Subspace leading(
      Contractions contractions, int axis, RankRule rule, @Nullable Matrix guess, int steps) {
    Slabs slabs = Slabs.of(contractions.shapeWithout(axis), axis);
    int size = slabs.size();
    boolean matrixLike =
        (slabs.before() == 1 || slabs.after() == 1) && contractions.data().local().isPresent();
    if (size > SHORT_MODE && 2 * slabs.fibres() <= size && matrixLike) {
      return fromShortSide(contractions, axis, slabs, rule);
    }
    if (hasSmallGram(size) || (size <= LONGEST_GRAM && slabs.fibres() >= size)) {
      GramRoute route = new GramRoute(workspace, contractions, axis);
      if (guess != null
          && size >= WARM_START_FROM
          && 6 * guess.columns() <= size
          && !withoutGap.get(axis)) {
        Optional<Subspace> found =
            route.near(
                guess.appendColumns(
                    Matrix.gaussian(size, OVERSAMPLING / 2, new Random(seed + axis))),
                guess.columns());
        if (found.isPresent()) {
          return found.get();
        }
        withoutGap.set(axis);
      }
      return route.leading(null, rule, 0, guess == null ? rule.rank() + OVERSAMPLING : 0);
    }
    return iterated(contractions, axis, rule, guess, steps);
  }

  /** Returns directions from a random sketch and two power steps (Halko, Martinsson and Tropp). */
  Subspace sketched(Contractions contractions, int axis, RankRule rule) {
    return iterated(contractions, axis, rule, null, SKETCH_STEPS);
  }

  private Subspace fromShortSide(Contractions contractions, int axis, Slabs slabs, RankRule rule) {
    int shortAxis = slabs.before() == 1 ? 1 : 0;
    long[] shape = {slabs.size(), slabs.size()};
    shape[shortAxis] = slabs.fibres();
    try (LocalData partial = contractions.partial(axis);
        Contractions matrix =
            new Contractions(workspace, partial.reshape(shape), new int[] {shortAxis})) {
      Subspace other =
          leading(
              matrix,
              shortAxis,
              new RankRule((int) Math.min(rule.rank(), slabs.fibres()), rule.budget()),
              null);
      int found = other.vectors().columns();
      matrix.set(shortAxis, other.vectors());
      Matrix spanning =
          Matrix.of(
              Products.collect(
                  workspace,
                  matrix.coreShape(),
                  1,
                  output -> matrix.cores(CoreRule.PLAIN, output)));
      Matrix tall = shortAxis == 0 ? spanning.transpose() : spanning;
      int rank = Math.max(found, rule.rank());
      DeviceArray basis =
          workspace.upload(tall.appendColumns(new Matrix(slabs.size(), rank - found)).values());
      workspace.kernels().orthonormalize(basis, slabs.size(), rank);
      return new Subspace(
          new Matrix(slabs.size(), rank, workspace.collect(basis)),
          other.energies(),
          other.leftOut());
    }
  }

  private Subspace iterated(
      Contractions contractions, int axis, RankRule rule, @Nullable Matrix guess, int steps) {
    Slabs slabs = Slabs.of(contractions.shapeWithout(axis), axis);
    int widest = (int) Math.min(slabs.size(), Math.max(rule.rank(), slabs.fibres()));
    Matrix basis = guess != null ? guess : new Matrix(slabs.size(), 0);
    Random random = new Random(seed + axis);
    for (int width = Math.max(rule.rank(), OVERSAMPLING) + OVERSAMPLING; ; width *= 2) {
      int columns = Math.min(width, widest);
      DeviceArray range =
          workspace.upload(
              basis
                  .appendColumns(Matrix.gaussian(slabs.size(), columns - basis.columns(), random))
                  .values());
      SubspaceIteration.refine(
          workspace,
          (from, to) -> contractions.gramTimes(axis, from, columns, to),
          range,
          columns,
          rule.isFixed() ? rule.rank() : Math.max(1, columns / 2),
          steps);
      double outside = rule.isFixed() ? 0 : contractions.missedBy(axis, range, columns);
      basis = new Matrix(slabs.size(), columns, workspace.collect(range));
      if (outside <= rule.budget() || columns == widest) {
        Subspace found =
            new GramRoute(workspace, contractions, axis)
                .leading(basis, rule, outside, OVERSAMPLING);
        // The last directions of a basis are its least accurate, so a rank among them may be too
        // high.
        if (rule.isFixed()
            || columns == widest
            || found.vectors().columns() + OVERSAMPLING / 2 <= columns) {
          return found;
        }
      }
    }
  }
}
