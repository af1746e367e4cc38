package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.device.Workload;
import dev.modewise.internal.fit.Checkpoint;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Iteration;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.fit.SparseMethod;
import dev.modewise.internal.linalg.Cholesky;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.Findings;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.util.Parallel;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * HOOI for a sparse tensor, with one power step in place of each singular value decomposition, as
 * in Sun and Huang, "HOQRI: Higher-Order QR Iteration for Scalable Tucker Decomposition". It runs
 * on the host, in float64.
 *
 * <pre>
 * for each mode j:  Y ← X ×ₖ Uₖᵀ for every k ≠ j
 *                   Uⱼ ← an orthonormal basis of Y₍ⱼ₎ G₍ⱼ₎ᵀ;  G₍ⱼ₎ ← Uⱼᵀ Y₍ⱼ₎
 * </pre>
 */
final class SparseHooi implements Iteration {
  private static final int DEFAULT_SWEEPS = 100;

  /**
   * Of the explained share; a model of sparse data explains too little for the error to show its
   * gains.
   */
  private static final double LEAST_GAIN = 1e-5;

  private final FitInput input;
  private final Modes modes;
  private final List<SparseStorage.Slices> slices;
  private final List<Matrix> factors;
  private Tensor core;

  /** The way in for {@link MethodOptions}. */
  record Method(DenseOptions options) implements SparseMethod<OrthonormalModel> {
    /** A GPU would have nothing to do. */
    @Override
    public Workload workload(SparseStorage entries) {
      return Workload.ofOneRead(0);
    }

    @Override
    public OrthonormalModel fit(FitInput input, SparseStorage entries) {
      SparseHooi hooi =
          new SparseHooi(input, options, options.check(entries.shape(), input.run()), entries);
      return hooi.model(Loop.run(input, hooi, null, DEFAULT_SWEEPS, LEAST_GAIN));
    }
  }

  private SparseHooi(FitInput input, DenseOptions options, Modes modes, SparseStorage entries) {
    this.input = input;
    this.modes = modes;
    Subspace[] found = new Subspace[modes.count()];
    Parallel.run(
        input.workspace().threads(),
        found.length,
        (worker, axis) ->
            found[axis] =
                options
                    .givenFactor(axis)
                    .map(factor -> new Subspace(factor, new double[0], 0))
                    .orElseGet(
                        () ->
                            SparseHosvd.of(
                                entries,
                                input.scale(),
                                axis,
                                modes.ranksByAxis()[axis],
                                input.run().seed())));
    factors =
        Stream.of(found).map(Subspace::vectors).collect(Collectors.toCollection(ArrayList::new));
    slices = IntStream.range(0, found.length).mapToObj(entries::along).toList();
    core = projected();
  }

  private SparseUnfolding unfolding(int mode) {
    return SparseUnfolding.along(
        mode, slices.get(mode), input.scale(), factors, input.workspace().threads());
  }

  private Tensor projected() {
    return unfolding(0)
        .core(factors.get(0))
        .toTensor()
        .reshape(factors.stream().mapToLong(Matrix::columns).toArray());
  }

  private double captured() {
    return Math.pow(Vectors.norm(core.toArray()), 2);
  }

  @Override
  public Measurement step(int number) {
    double before = captured();
    for (int mode = 0; mode < factors.size(); mode++) {
      Matrix image = new Matrix(factors.get(mode).rows(), factors.get(mode).columns());
      Matrix imageTimesY = unfolding(mode).powerStep(Matrix.of(core.unfold(mode)), image);
      // If the image is U R, the new core is R⁻ᵀ times that product, which spares a second reading
      // of the entries.
      Cholesky triangle = Cholesky.ofLower(image.transposeTimes(image));
      boolean safe = triangle != null && triangle.squaredCondition() < 1e8;
      factors.set(
          mode,
          safe ? image.times(requireNonNull(triangle).inverse()) : Lapack.orthonormalize(image));
      Matrix unfolded =
          safe
              ? requireNonNull(triangle).inverse().transposeTimes(imageTimesY)
              : unfolding(mode).core(factors.get(mode));
      core = Tensor.fold(unfolded.toTensor(), mode, core.shape());
    }
    double now = captured();
    return new Measurement(
        input.relativeError(input.energy() - now),
        0,
        Math.abs(now - before)
            / (input.run().stoppingTolerance() == null
                ? Math.max(now, Double.MIN_NORMAL)
                : input.energy()));
  }

  private OrthonormalModel model(Loop.Outcome outcome) {
    for (int mode = 0; mode < factors.size(); mode++) {
      Matrix unfolded = Matrix.of(core.unfold(mode));
      Matrix principal =
          Lapack.eigen(unfolded.times(unfolded.transpose()), unfolded.rows()).vectors();
      factors.set(mode, Signs.fixed(Lapack.orthonormalize(factors.get(mode).times(principal))));
    }
    core = projected();
    List<String> warnings = new ArrayList<>(modes.idleRankWarnings(core.shape()));
    FitRecord fit =
        input.record(outcome, input.relativeError(input.energy() - captured()), warnings);
    return new OrthonormalModel(
        modes.method(),
        IntStream.range(0, factors.size()).boxed().toList(),
        factors.stream().map(Matrix::toTensor).toList(),
        Tensor.wrap(Vectors.scaled(1 / input.scale(), core.toArray()), core.shape()),
        null,
        null,
        Shrinkage.NONE,
        new Findings(1, List.of()),
        List.of(),
        input.workspace().backend().sharesHostMemory()
            ? fit
            : fit.withDevice("cpu", "CPU (Tucker of sparse data runs only there)"),
        Scales.NONE);
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state = new TreeMap<>(Map.of("core", core));
    IntStream.range(0, factors.size())
        .forEach(mode -> state.put("factor_" + mode, factors.get(mode).toTensor()));
    return state;
  }

  /**
   * A checkpoint of the dense iteration, which version 0.1.0 used for sparse files too, has only
   * the factors.
   */
  @Override
  public void restore(Checkpoint.Saved state) {
    for (int mode = 0; mode < factors.size(); mode++) {
      if (state.has("factor_" + mode)) {
        factors.set(mode, Matrix.of(state.get("factor_" + mode)));
      }
    }
    core = state.has("core") ? state.get("core") : projected();
  }
}
