package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.robust.RobustSurvey;
import dev.modewise.internal.robust.SliceNoise;
import dev.modewise.internal.robust.SliceSums;
import dev.modewise.internal.robust.Weighing;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * A Tucker model under a robust loss, with the noise that it leaves. It is fitted by least squares
 * to cleaned data, which is whitened: each slice is divided by its relative noise.
 */
final class RobustModel implements AutoCloseable {

  /** A sample of no more fibres than this along its longest axis is much like a vector. */
  private static final int THIN = 8;

  private final Workspace workspace;
  private final Data data;
  private final long[] shape;
  private final int[] axes;
  private final boolean centred;
  private final boolean[] varying;
  private final double typicalSize;
  private final double leastNoise;
  private final double[] offset;
  private final List<int[]> rows = new ArrayList<>();
  private final Reach reach;
  private SliceNoise noise;
  private double squaredStep;
  private boolean idle;
  private MaskedModel whitened;
  private SliceNoise whitenedBy;
  private List<Matrix> bases;
  private Leverages leverages;

  /** Begins with a model of zeros. The input's data has been centred by the survey's medians. */
  RobustModel(FitInput input, Modes modes, RobustSurvey survey) {
    workspace = input.workspace();
    data = input.data();
    shape = data.shape();
    axes = modes.axes();
    centred = survey.survey().mean() != null;
    varying = survey.varying();
    offset = new double[varying.length];
    typicalSize = survey.typicalSize() * input.scale();
    reach = new Reach(typicalSize);
    leastNoise = input.byPrecision(1e-7, 1e-4) * typicalSize;
    noise = SliceNoise.equal(shape, typicalSize);
    whitenedBy = noise;
    bases = Arrays.stream(axes).mapToObj(axis -> new Matrix((int) shape[axis], 1)).toList();
    whitened = new MaskedModel(workspace, shape, axes, bases, false);
    leverages = leveragesOf(bases);
  }

  /** Whether the last sweep left a component out as too weak. */
  boolean hasIdleComponent() {
    return idle;
  }

  SliceNoise noise() {
    return noise;
  }

  /**
   * Returns the noise's level over the data's typical size: a relative error without the strays.
   */
  double relativeNoise() {
    return noise.level() / typicalSize;
  }

  void setStraysAside() {
    reach.setStraysAside();
  }

  /**
   * Estimates the noise and the mean anew, and returns by what share they and the model are still
   * changing.
   */
  double weigh() {
    Weighing weighing;
    try (Cleaning cleaning = cleaning()) {
      weighing = cleaning.weighing(varying);
    }
    SliceSums sums = weighing.sums();
    double moved =
        Math.sqrt((squaredStep + (centred ? moveOffset(weighing.pulls()) : 0)) / negligibleStep());
    SliceNoise before = noise;
    SliceNoise revised = noise.revised(sums, leverages.free(sums.counts()));
    noise = revised.atLeast(leastNoise);
    double[] where = leverages.byPlace();
    double change =
        reach.follow(
            noise.level(),
            moved,
            sums.strays() / Math.max(1, sums.count()),
            Vectors.dot(where, weighing.strays()) / Vectors.dot(where, weighing.counts()));
    // The slices' estimates jitter more than the level, to no effect on the model.
    return Math.max(change, noise.distanceFrom(before) / 10);
  }

  /**
   * Adds the mean pull at each place, and returns the squared length of that step in whitened data.
   */
  private double moveOffset(double[] pulls) {
    double[] byPlace = SliceNoise.byPlace(noise.relative());
    double precision =
        Arrays.stream(noise.relative()[0]).map(factor -> 1 / (factor * factor)).sum();
    Arrays.setAll(
        offset, place -> offset[place] + noise.level() * byPlace[place] * pulls[place] / precision);
    return Vectors.dot(pulls, pulls) * noise.level() * noise.level() / precision;
  }

  /**
   * Returns a squared step, in squared deviations, that is slight beside what the noise does to the
   * model's numbers.
   */
  private double negligibleStep() {
    double numbers =
        (double) whitened.cores().length()
            + (centred ? offset.length : 0)
            + bases.stream().mapToDouble(basis -> basis.values().length).sum();
    return 0.5 + 0.002 * numbers;
  }

  /**
   * Fits a method to the cleaned data and goes on from its factors, in the rows that those use.
   *
   * @return whether the rows are the same as before
   */
  boolean restart(Function<Data, List<Matrix>> method) {
    // Before the first fit, a vector's features are sized by their signal as much as by their
    // noise. Those sizes then only cut the strays, and the method gets the features' own units.
    boolean ownUnits =
        rows.isEmpty() && offset.length <= THIN * Arrays.stream(shape).skip(1).max().orElseThrow();
    List<int[]> before = List.copyOf(rows);
    try (Cleaning cleaning = cleaning();
        Data cleaned = cleaning.whitenedData(false)) {
      List<Matrix> factors;
      if (ownUnits) {
        try (Data unwhitened = cleaning.cutData()) {
          factors = method.apply(unwhitened);
        }
      } else {
        factors = method.apply(cleaned);
      }
      rows.clear();
      for (Matrix factor : factors) {
        double[] squares = factor.transpose().columnSquares();
        rows.add(IntStream.range(0, squares.length).filter(row -> squares[row] > 0).toArray());
      }
      replaceModel(
          cleaning, cleaned, rescaled(factors, ownUnits ? noise.ofSamples() : noise, noise), true);
    }
    return Arrays.deepEquals(before.toArray(), rows.toArray());
  }

  /** Takes a step of orthogonal iteration in each mode, on the cleaned data. */
  void sweep(boolean dropsWeak) {
    List<Matrix> factors = new ArrayList<>(rescaled(bases, whitenedBy, noise));
    try (Cleaning cleaning = cleaning();
        Data cleaned = cleaning.whitenedData(true);
        Contractions x = new Contractions(workspace, cleaned, axes)) {
      x.setAll(factors);
      for (int i = 0; i < axes.length; i++) {
        factors.set(i, orthonormal(i, x.gramTimes(axes[i], factors.get(i))));
        x.set(axes[i], factors.get(i));
      }
      replaceModel(cleaning, cleaned, factors, dropsWeak);
    }
  }

  /** Makes the model the projection of whitened data on some bases. */
  private void replaceModel(Cleaning ofOld, Data cleaned, List<Matrix> factors, boolean dropsWeak) {
    MaskedModel old = whitened;
    whitened = new MaskedModel(workspace, shape, axes, factors, false);
    try (old;
        Data before = ofOld.whitenedValues()) {
      whitened.project(cleaned);
      whitenedBy = noise;
      bases = factors;
      if (centred) {
        moveMeanCoreToOffset();
      }
      leverages = leveragesOf(dropsWeak ? dropWeakComponents() : factors);
      squaredStep = whitened.squaredError(before);
    }
  }

  /**
   * Takes out of the model's values the components that noise and a pull or two could have made.
   * Such a component would else follow a stray entry, pull by pull, until it fitted it. Returns the
   * bases, each column times the root of the share that stays.
   */
  private List<Matrix> dropWeakComponents() {
    idle = false;
    List<Matrix> turned = new ArrayList<>();
    List<Matrix> kept = new ArrayList<>();
    for (int i = 0; i < axes.length; i++) {
      int rank = bases.get(i).columns();
      Lapack.Eigen eigen = Lapack.eigen(whitened.coreGram(axes[i]), rank);
      double entries = (double) Shapes.size(whitened.tiles().coreShape()) / rank;
      double variance = noise.level() * noise.level();
      double margin = 2 * Math.sqrt(2 * entries) * variance + reach.energyOfPulls(noise.level());
      // A ramp, since a component at a sharp cut would come and go for ever.
      double[] shares =
          Arrays.stream(eigen.values())
              .map(
                  energy ->
                      Math.max(0, Math.min(1, 2 * ((energy - entries * variance) / margin - 1))))
              .toArray();
      idle |= shares[rank - 1] < 1;
      turned.add(bases.get(i).times(eigen.vectors()));
      kept.add(turned.get(i).scaleColumns(Arrays.stream(shares).map(Math::sqrt).toArray()));
      whitened.replace(axes[i], turned.get(i), eigen.vectors().scaleColumns(shares).transpose());
    }
    bases = turned;
    return kept;
  }

  /**
   * A component could else hold a mean that the offset cancels, and be lost to the data's
   * variation.
   */
  private void moveMeanCoreToOffset() {
    Kernels kernels = workspace.kernels();
    long length = whitened.tiles().coreLength();
    double[] precisions = Arrays.stream(noise.relative()[0]).map(factor -> 1 / factor).toArray();
    DeviceArray weights =
        workspace.upload(Vectors.scaled(1 / Vectors.dot(precisions, precisions), precisions));
    DeviceArray mean = workspace.take(length);
    kernels.multiply(false, false, 1, length, shape[0], weights, whitened.cores(), 0, mean);
    kernels.upload(Vectors.scaled(-1, precisions), weights);
    kernels.multiply(false, false, shape[0], length, 1, weights, mean, 1, whitened.cores());
    double[] moved = workspace.collect(whitened.expanded(mean));
    workspace.give(weights, mean);
    double[] byPlace = SliceNoise.byPlace(noise.relative());
    Arrays.setAll(offset, place -> offset[place] + byPlace[place] * moved[place]);
  }

  /** Returns orthonormal bases of the model in the data's units. */
  List<Matrix> factors() {
    return rescaled(bases, whitenedBy, SliceNoise.equal(shape, 1));
  }

  /** Returns the deviation of the noise in a core entry. */
  double noiseInCores() {
    return leverages.inCores(noise);
  }

  /** As {@link Cleaning#withValues}, with the model's offset in the mean. */
  <T> T withValues(double deviation, BiFunction<Data, double[], T> fit) {
    try (Cleaning cleaning = cleaning()) {
      return cleaning.withValues(
          axes,
          factors(),
          centred,
          deviation,
          (values, shift) -> fit.apply(values, Vectors.plus(offset, 1, shift)));
    }
  }

  private Cleaning cleaning() {
    return new Cleaning(workspace, data, whitened, whitenedBy, offset, noise, reach);
  }

  private Leverages leveragesOf(List<Matrix> factors) {
    return new Leverages(
        shape, axes, factors, centred, () -> workspace.kernels().download(whitened.cores()));
  }

  /** Returns bases for data that is whitened by another noise. */
  private List<Matrix> rescaled(List<Matrix> factors, SliceNoise from, SliceNoise to) {
    List<Matrix> result = new ArrayList<>();
    for (int i = 0; i < axes.length; i++) {
      double[] ratios = from.relative()[axes[i]].clone();
      double[] divisors = to.relative()[axes[i]];
      Arrays.setAll(ratios, row -> ratios[row] / divisors[row]);
      result.add(orthonormal(i, factors.get(i).scaleRows(ratios)));
    }
    return result;
  }

  /** Returns an orthonormal basis of a matrix's rows that the factor with this number uses. */
  private Matrix orthonormal(int index, Matrix matrix) {
    int[] used = rows.get(index);
    int rank = matrix.columns();
    double[] values = Lapack.orthonormalize(matrix.selectRows(used)).values();
    Matrix basis = new Matrix(matrix.rows(), rank);
    for (int i = 0; i < used.length; i++) {
      System.arraycopy(values, i * rank, basis.values(), used[i] * rank, rank);
    }
    return basis;
  }

  @Override
  public void close() {
    whitened.close();
  }
}
