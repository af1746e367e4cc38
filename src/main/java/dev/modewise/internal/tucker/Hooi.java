package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Iteration;
import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Signs;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * The higher-order orthogonal iteration of De Lathauwer, De Moor and Vandewalle, "On the Best
 * Rank-1 and Rank-(R1, R2, …, RN) Approximation of Higher-Order Tensors". One sweep is:
 *
 * <pre>
 * for each mode j:  Y ← X ×ₖ Uₖᵀ for every k ≠ j
 *                   Uⱼ ← the leading left singular vectors of Y₍ⱼ₎
 * </pre>
 */
final class Hooi implements Iteration {
  private static final int DEFAULT_SWEEPS = 100;

  private final FitInput input;
  private final Contractions x;
  private final int[] axes;
  private final Subspaces subspaces;
  private final List<Matrix> u;

  /** The core's squared norm after the last sweep. */
  private double captured;

  /** Prepares sweeps from the factors that the data already has. */
  Hooi(FitInput input, Contractions x, List<Matrix> start) {
    this.input = input;
    this.x = x;
    axes = x.axes();
    subspaces = new Subspaces(input.workspace(), input.run().seed());
    u = new ArrayList<>(start);
  }

  FittedFactors run() {
    Loop.Outcome outcome = Loop.run(input, this, x, DEFAULT_SWEEPS, input.byPrecision(1e-9, 1e-6));
    return new FittedFactors(List.copyOf(u), outcome, List.of());
  }

  @Override
  public Measurement step(int sweep) {
    double before = captured;
    for (int j = 0; j < axes.length; j++) {
      // Whatever is asked of x along one axis has the other axes' factors applied, so this is Y.
      Subspace leading =
          subspaces.leading(x, axes[j], RankRule.fixed(u.get(j).columns()), u.get(j));
      u.set(j, Signs.fixed(leading.vectors()));
      x.set(axes[j], u.get(j));
      captured = leading.captured();
    }
    return new Measurement(
        input.relativeError(input.energy() - captured),
        0,
        Math.abs(captured - before) / input.energy());
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state =
        new TreeMap<>(Map.of("captured", Tensor.wrap(new double[] {captured}, 1)));
    state.put(
        "without_gap",
        Tensor.wrap(
            Arrays.stream(axes)
                .mapToDouble(axis -> subspaces.withoutGap.get(axis) ? 1 : 0)
                .toArray(),
            axes.length));
    for (int j = 0; j < axes.length; j++) {
      state.put("factor_" + j, u.get(j).toTensor());
    }
    return state;
  }

  @Override
  public void restore(Function<String, Tensor> state) {
    captured = state.apply("captured").get(0);
    for (int j = 0; j < axes.length; j++) {
      u.set(j, Matrix.of(state.apply("factor_" + j)));
      subspaces.withoutGap.set(axes[j], state.apply("without_gap").get(j) != 0);
    }
    x.dropCache();
    x.setAll(u);
  }
}
