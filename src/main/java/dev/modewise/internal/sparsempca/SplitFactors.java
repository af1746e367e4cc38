package dev.modewise.internal.sparsempca;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.fit.Checkpoint;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Measurement;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/**
 * The variables that both iterations of sparse MPCA keep for each mode: an orthonormal factor U,
 * its sparse copy V, a slack Y and a multiplier Λ. They stay in the back end's memory, and an
 * iteration downloads only one short array of sums.
 */
final class SplitFactors implements Checkpoint.Resumable, AutoCloseable {
  /**
   * One mode's arrays.
   *
   * @param cross the data's term in the step for U, followed by the {@link CoreSums}
   * @param previous U and V as they were when the iteration began
   */
  record Mode(
      int axis,
      int size,
      int rank,
      Split split,
      DeviceArray cross,
      DeviceArray scratch,
      DeviceArray previous) {
    DeviceArray coreSums() {
      return cross.from(split.length());
    }
  }

  /** An iteration's measurement, and the sums over the cores from which its error came. */
  record Measured(Measurement measurement, CoreSums coreSums) {}

  private final FitInput input;
  private final Contractions x;
  private final Kernels kernels;
  private final List<Mode> modes = new ArrayList<>();
  private final List<DeviceArray> borrowed = new ArrayList<>();
  private final DeviceArray sums;

  /** Starts with U and V at the factors that the data has, and with Y and Λ at zero. */
  SplitFactors(FitInput input, Contractions x) {
    this.input = input;
    this.x = x;
    kernels = input.workspace().kernels();
    int[] axes = x.axes();
    // The sums follow the last mode's term, which ends with the core sums, so one download has all.
    long lastLength = x.factor(axes[axes.length - 1]).length();
    DeviceArray last = zeros(lastLength + CoreSums.LENGTH + 2L * axes.length);
    sums = last.from(lastLength);
    for (int axis : axes) {
      DeviceArray u = x.factor(axis);
      long length = u.length();
      Split split = new Split(u, zeros(length), zeros(length), zeros(length));
      kernels.copy(u, split.v());
      modes.add(
          new Mode(
              axis,
              x.size(axis),
              (int) (length / x.size(axis)),
              split,
              axis == axes[axes.length - 1]
                  ? last.first(length + CoreSums.LENGTH)
                  : zeros(length + CoreSums.LENGTH),
              zeros(length),
              zeros(2 * length)));
    }
  }

  List<Mode> modes() {
    return modes;
  }

  /** Returns an array that is given back on closing. */
  DeviceArray zeros(long length) {
    DeviceArray array = input.workspace().zeros(length);
    borrowed.add(array);
    return array;
  }

  /** The error is measured on the last mode's pass, when the other factors are already new. */
  boolean isLast(Mode mode) {
    return mode.axis() == modes.get(modes.size() - 1).axis();
  }

  /**
   * Saves U and V before a first iteration, so that {@link #measure} can tell how far they have
   * moved.
   */
  void rememberIterate() {
    for (Mode mode : modes) {
      long length = mode.split().length();
      kernels.copy(mode.split().u(), mode.previous().first(length));
      kernels.copy(mode.split().v(), mode.previous().from(length));
    }
  }

  /**
   * Returns the error, ‖U − V + Y‖ and the distance moved. The last two are per column, in the
   * worst mode.
   *
   * @param stiffness how much a mode's weights shorten its steps. The distance is multiplied by
   *     that, so that short steps far from a solution do not pass for convergence.
   */
  Measured measure(ToDoubleFunction<Mode> stiffness) {
    for (int i = 0; i < modes.size(); i++) {
      kernels.measureSplit(
          modes.get(i).split(), modes.get(i).previous(), sums.slice(CoreSums.LENGTH + 2L * i, 2));
    }
    double[] values = kernels.download(sums);
    CoreSums cores = CoreSums.read(values, 0);
    double primal = 0;
    double dual = 0;
    for (int i = 0; i < modes.size(); i++) {
      Mode mode = modes.get(i);
      primal = Math.max(primal, Math.sqrt(values[CoreSums.LENGTH + 2 * i] / mode.rank()));
      double moved = Math.sqrt(values[CoreSums.LENGTH + 2 * i + 1] / (2 * mode.rank()));
      dual = Math.max(dual, Math.max(1, stiffness.applyAsDouble(mode)) * moved);
    }
    double error = input.relativeError(input.energy() - cores.projected() + cores.lost());
    return new Measured(new Measurement(error, primal, dual), cores);
  }

  /** Returns one variable of every mode. */
  List<Matrix> download(Function<Split, DeviceArray> variable) {
    return modes.stream()
        .map(
            mode ->
                input.workspace().download(variable.apply(mode.split()), mode.size(), mode.rank()))
        .toList();
  }

  private Map<String, DeviceArray> namedArrays() {
    Map<String, DeviceArray> arrays = new TreeMap<>();
    for (Mode mode : modes) {
      arrays.put("u_" + mode.axis(), mode.split().u());
      arrays.put("v_" + mode.axis(), mode.split().v());
      arrays.put("y_" + mode.axis(), mode.split().slack());
      arrays.put("multiplier_" + mode.axis(), mode.split().multiplier());
    }
    return arrays;
  }

  @Override
  public Map<String, Tensor> state() {
    Map<String, Tensor> state = new TreeMap<>();
    namedArrays()
        .forEach(
            (name, array) -> state.put(name, Tensor.wrap(kernels.download(array), array.length())));
    return state;
  }

  @Override
  public void restore(Checkpoint.Saved state) {
    namedArrays().forEach((name, array) -> kernels.upload(state.get(name).toArray(), array));
    x.dropCache();
    rememberIterate();
  }

  @Override
  public void close() {
    borrowed.forEach(input.workspace()::give);
  }
}
