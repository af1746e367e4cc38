package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.NoiseKernels;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.robust.Residuals;
import dev.modewise.internal.robust.RobustSurvey;
import dev.modewise.internal.robust.SliceNoise;
import dev.modewise.internal.robust.SliceSums;
import dev.modewise.internal.robust.Weighing;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A Tucker model under a robust loss, with the noise that it leaves. It is fitted by least squares
 * to cleaned data, which is whitened: each slice is divided by its relative noise.
 */
final class RobustModel implements AutoCloseable {
  /** The key of the weights that take the model's values to the data's units. */
  private static final int UNWHITEN = -120;

  /** The reach falls no faster than this, so that entries which are far from fitted can keep up. */
  private static final double SLOWEST_FALL = 0.7;

  /** The share of strays, where the model lies, beyond which they are taken for signal. */
  private static final double MOST_STRAYS = 0.2;

  /** A residual of this many reaches loses its pull from the start. */
  private static final double WILD = 25;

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
  private SliceNoise noise;
  private double bend = Residuals.bendFor(0);

  /**
   * The unit of the residuals' pulls. In the end it is the noise's level. It grows while most
   * residuals where the model lies look like strays, as those of a strong signal in few entries do,
   * and it does not fall while the model is still on its way.
   */
  private double reach;

  private double fade = WILD;
  private double squaredStep;
  private boolean idle;
  private MaskedModel whitened;
  private SliceNoise whitenedBy;
  private List<Matrix> bases;
  private Leverages leverages;

  /** A Tucker model of whitened data, seen in the data's units. */
  private record Unwhitened(TuckerTiles tiles) implements Residuals.TileModel {
    @Override
    public DeviceArray estimates(Lane lane, Tile tile, Operands operands) {
      DeviceArray estimates = lane.scratch(Lane.Use.PAIRS, tile.values().length());
      lane.kernels()
          .noise()
          .scale(
              tiles.expanded(lane, tile, operands, 0).values(),
              Residuals.weights(UNWHITEN, tile, operands),
              estimates);
      return estimates;
    }

    @Override
    public Set<Integer> bySample() {
      Set<Integer> keys = new HashSet<>(tiles.bySample());
      keys.add(UNWHITEN - 1);
      return keys;
    }
  }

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
    reach = typicalSize;
    leastNoise = input.byPrecision(1e-7, 1e-4) * reach;
    noise = SliceNoise.equal(shape, reach);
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

  /**
   * From now on, strays lose their pull. Until then only wild values do, since an entry that is far
   * from fitted looks like a stray.
   */
  void setStraysAside() {
    fade = NoiseKernels.STRAY;
  }

  /**
   * Estimates the noise and the mean anew, and returns by what share they and the model are still
   * changing.
   */
  double weigh() {
    Weighing weighing;
    try (Loan loan = new Loan()) {
      weighing = Weighing.of(workspace, data, residuals(fade), loan.operands(), varying);
    }
    SliceSums sums = weighing.sums();
    double moved =
        Math.sqrt((squaredStep + (centred ? moveOffset(weighing.pulls()) : 0)) / negligibleStep());
    SliceNoise before = noise;
    SliceNoise revised = noise.revised(sums, leverages.free(sums.counts()));
    noise = revised.atLeast(leastNoise);
    bend = Residuals.bendFor(sums.strays() / Math.max(1, sums.count()));

    double[] where = leverages.byPlace();
    double counted = Vectors.dot(where, weighing.counts());
    double growth =
        counted == 0 ? 0 : Vectors.dot(where, weighing.strays()) / counted / MOST_STRAYS;
    double reachBefore = reach;
    reach =
        Math.max(
            Math.max(noise.level(), Math.min(reach, moved)),
            reach * Math.max(counted == 0 ? 0 : SLOWEST_FALL, Math.min(2, growth)));
    // The slices' estimates jitter more than the level, to no effect on the model.
    return Math.max(
        Math.max(Math.abs(Math.log(reach / reachBefore)), noise.distanceFrom(before) / 10),
        Math.pow(moved / reach, 2) / 50);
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
    // noise.
    // Those sizes then only serve to cut the strays, and the method gets the features' own units.
    boolean ownUnits =
        rows.isEmpty() && offset.length <= THIN * Arrays.stream(shape).skip(1).max().orElseThrow();
    List<int[]> before = List.copyOf(rows);
    try (Loan loan = new Loan();
        Data cleaned = loan.whitenedData(Double.POSITIVE_INFINITY)) {
      List<Matrix> factors;
      if (ownUnits) {
        try (Data unwhitened = loan.cutData()) {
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
      loan.replaceModel(
          cleaned, rescaled(factors, ownUnits ? noise.ofSamples() : noise, noise), true);
    }
    return Arrays.deepEquals(before.toArray(), rows.toArray());
  }

  /** Takes a step of orthogonal iteration in each mode, on the cleaned data. */
  void sweep(boolean dropsWeak) {
    List<Matrix> factors = new ArrayList<>(rescaled(bases, whitenedBy, noise));
    try (Loan loan = new Loan();
        Data cleaned = loan.whitenedData(fade);
        Contractions x = new Contractions(workspace, cleaned, axes)) {
      x.setAll(factors);
      for (int i = 0; i < axes.length; i++) {
        factors.set(i, orthonormal(i, x.gramTimes(axes[i], factors.get(i))));
        x.set(axes[i], factors.get(i));
      }
      loan.replaceModel(cleaned, factors, dropsWeak);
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
      double margin =
          2 * Math.sqrt(2 * entries) * variance
              + 1.5 * Math.min(3, reach / noise.level()) * Math.pow(bend * reach, 2);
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

  /**
   * Gives a fit the model's values in the data's units, centred if the data is, and the mean that
   * was taken out. They get noise of one size outside the factors, which tells a method what is
   * significant and does not move the factors.
   */
  <T> T withValues(double deviation, BiFunction<Data, double[], T> fit) {
    try (Loan loan = new Loan()) {
      Operands operands =
          loan.withWeights(
              loan.operands(), CleaningPass.VALUE_WEIGHTS, SliceNoise.equal(shape, 1), 1, 1);
      int[] ranks = new int[shape.length];
      List<Matrix> factors = factors();
      for (int i = 0; i < axes.length; i++) {
        ranks[axes[i]] = factors.get(i).columns() < shape[axes[i]] ? factors.get(i).columns() : 0;
        operands =
            operands.with(CleaningPass.BASES - axes[i], loan.upload(factors.get(i).values()));
      }
      double[] shift = new double[offset.length];
      if (centred) {
        DeviceArray sums = workspace.take(2L * shift.length);
        data.sum(new CleaningPass(residuals(fade), deviation, ranks, true), operands, sums);
        shift =
            Vectors.scaled(
                1.0 / (double) shape[0], Arrays.copyOf(workspace.collect(sums), shift.length));
        operands = operands.with(CleaningPass.SHIFT, loan.upload(shift));
      }
      try (Data values =
          stored(data, new CleaningPass(residuals(fade), deviation, ranks, false), operands)) {
        return fit.apply(values, Vectors.plus(offset, 1, shift));
      }
    }
  }

  private Leverages leveragesOf(List<Matrix> factors) {
    return new Leverages(
        shape, axes, factors, centred, () -> workspace.kernels().download(whitened.cores()));
  }

  private Residuals residuals(double fadeFrom) {
    double unit = reach / noise.level();
    return new Residuals(
        shape,
        new Unwhitened(whitened.tiles()),
        new NoiseKernels.Pull(unit * bend, unit * NoiseKernels.STRAY, unit * fadeFrom));
  }

  /** Returns a pass's output, which is kept if there is room. */
  private static Data stored(Data from, Pass pass, Operands operands) {
    return from.canCache(Shapes.size(from.shape()))
        ? from.map(pass, operands)
        : from.mapWhenRead(pass, operands);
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

  /** The arrays that some passes need, and that must stay as they are until those have ended. */
  private final class Loan implements AutoCloseable {
    private final List<DeviceArray> arrays = new ArrayList<>();
    private @Nullable MaskedModel replaced;

    DeviceArray upload(double[] values) {
      arrays.add(workspace.upload(values));
      return arrays.get(arrays.size() - 1);
    }

    /** Adds the weights that are a power of the relative noise, times a number. */
    Operands withWeights(Operands operands, int key, SliceNoise of, int power, double times) {
      double[][] powers =
          Arrays.stream(of.relative())
              .map(
                  axis ->
                      Arrays.stream(axis).map(factor -> power < 0 ? 1 / factor : factor).toArray())
              .toArray(double[][]::new);
      return operands
          .with(key, upload(Vectors.scaled(times, SliceNoise.byPlace(powers))))
          .with(key - 1, upload(powers[0]));
    }

    Operands operands() {
      Operands operands = whitened.operands().with(Residuals.OFFSET, upload(offset));
      return withWeights(
          withWeights(operands, UNWHITEN, whitenedBy, 1, 1),
          Residuals.PRECISION,
          noise,
          -1,
          1 / noise.level());
    }

    /** Unless strays fade, a strong signal that the model lacks can still be found. */
    Data whitenedData(double fadeFrom) {
      return cleaned(fadeFrom, withWeights(operands(), CleaningPass.VALUE_WEIGHTS, noise, -1, 1));
    }

    /** Returns cleaned data that is whitened only along axis 0. */
    Data cutData() {
      return cleaned(
          Double.POSITIVE_INFINITY,
          withWeights(
              withWeights(operands(), CleaningPass.VALUE_WEIGHTS, SliceNoise.equal(shape, 1), 1, 1),
              CleaningPass.PULL_WEIGHTS,
              noise.ofPlaces(),
              1,
              1));
    }

    private Data cleaned(double fadeFrom, Operands operands) {
      return stored(
          data, new CleaningPass(residuals(fadeFrom), noise.level(), new int[0], false), operands);
    }

    /** Makes the model the projection of whitened data on some bases. */
    void replaceModel(Data cleaned, List<Matrix> factors, boolean dropsWeak) {
      Pass values = new CleaningPass(residuals(fade), 0, new int[0], false);
      Operands old = withWeights(operands(), CleaningPass.VALUE_WEIGHTS, noise, -1, 1);
      replaced = whitened;
      whitened = new MaskedModel(workspace, shape, axes, factors, false);
      whitened.project(cleaned);
      whitenedBy = noise;
      bases = factors;
      if (centred) {
        moveMeanCoreToOffset();
      }
      leverages = leveragesOf(dropsWeak ? dropWeakComponents() : factors);
      try (Data before = data.mapWhenRead(values, old)) {
        squaredStep = whitened.squaredError(before);
      }
    }

    @Override
    public void close() {
      arrays.forEach(workspace::give);
      if (replaced != null) {
        replaced.close();
      }
    }
  }
}
