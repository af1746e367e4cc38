package dev.modewise.internal.fit;

import dev.modewise.internal.admm.Measurement;
import dev.modewise.internal.admm.Splitting;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.pass.Tally;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * The part of sparse MPCA's ADMM that both of its iterations share: for each mode an orthonormal
 * factor U, its sparse copy V, a slack Y and a multiplier. All of it stays with the back end, and
 * an iteration downloads one short array of sums.
 */
abstract class SplitFactors implements Splitting, Checkpoint.Resumable {
  /**
   * One mode's arrays.
   *
   * @param cross the data's pull on U, followed by a tally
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
    DeviceArray tally() {
      return cross.from(split.length());
    }
  }

  final Job job;
  final Kernels kernels;
  final List<Mode> modes = new ArrayList<>();
  private final List<DeviceArray> borrowed = new ArrayList<>();
  private final DeviceArray sums;

  SplitFactors(Job job) {
    this.job = job;
    kernels = job.workspace.kernels();
    sums = zeros(Tally.LENGTH + 2L * job.axes.length);
    for (int i = 0; i < job.axes.length; i++) {
      DeviceArray factor = job.contractions.factor(job.axes[i]);
      long length = factor.length();
      Split split = new Split(factor, zeros(length), zeros(length), zeros(length));
      kernels.copy(factor, split.sparse());
      modes.add(
          new Mode(
              job.axes[i],
              job.factor(i).rows(),
              job.factor(i).columns(),
              split,
              zeros(length + Tally.LENGTH),
              zeros(length),
              zeros(2 * length)));
    }
  }

  final DeviceArray zeros(long length) {
    DeviceArray array = job.workspace.zeros(length);
    borrowed.add(array);
    return array;
  }

  abstract Split.Weights weights(Mode mode);

  /** Returns what turns a mode's movement into a gradient relative to the data's pull. */
  abstract double stiffness(Mode mode);

  /** Hears of the cores that the last block saw. */
  void observe(Tally tally) {}

  @Override
  public final int blockCount() {
    return modes.size();
  }

  final boolean isLast(int block) {
    return block == modes.size() - 1;
  }

  final void rememberIterate() {
    for (Mode mode : modes) {
      long length = mode.split().length();
      kernels.copy(mode.split().orthonormal(), mode.previous().first(length));
      kernels.copy(mode.split().sparse(), mode.previous().from(length));
    }
  }

  final void updateFactor(Mode mode, double crossWeight) {
    kernels.factorTarget(crossWeight, mode.cross(), mode.split(), weights(mode), mode.scratch());
    kernels.polar(mode.scratch(), mode.size(), mode.rank(), mode.split().orthonormal());
    job.contractions.changed(mode.axis());
  }

  @Override
  public final void stepSlackAndMultiplier() {
    for (Mode mode : modes) {
      kernels.stepSlackAndMultiplier(mode.split(), weights(mode));
    }
  }

  @Override
  public final Measurement measure() {
    kernels.clear(sums);
    kernels.copy(modes.get(modes.size() - 1).tally(), sums.first(Tally.LENGTH));
    for (int i = 0; i < modes.size(); i++) {
      Mode mode = modes.get(i);
      Split split = mode.split();
      DeviceArray own = sums.from(Tally.LENGTH + 2L * i);
      kernels.combine(1, split.orthonormal(), -1, split.sparse(), mode.scratch());
      addSquares(mode, mode.scratch(), 1, split.slack(), own);
      addSquares(mode, split.orthonormal(), -1, mode.previous(), own.from(1));
      addSquares(mode, split.sparse(), -1, mode.previous().from(split.length()), own.from(1));
    }
    double[] values = kernels.download(sums);
    Tally tally = Tally.read(values, 0);
    observe(tally);
    double primal = 0;
    double dual = 0;
    for (int i = 0; i < modes.size(); i++) {
      Mode mode = modes.get(i);
      primal = Math.max(primal, Math.sqrt(values[Tally.LENGTH + 2 * i] / mode.rank()));
      dual =
          Math.max(
              dual,
              Math.max(1, stiffness(mode))
                  * Math.sqrt(values[Tally.LENGTH + 2 * i + 1] / (2 * mode.rank())));
    }
    return new Measurement(
        job.relativeError(job.energy - tally.projected() + tally.lost()), primal, dual);
  }

  private void addSquares(Mode mode, DeviceArray x, double weight, DeviceArray y, DeviceArray sum) {
    kernels.combine(1, x, weight, y, mode.scratch());
    kernels.addDot(mode.scratch(), mode.scratch(), sum);
  }

  final Matrix download(int index, Function<Split, DeviceArray> part) {
    Mode mode = modes.get(index);
    return job.workspace.download(part.apply(mode.split()), mode.size(), mode.rank());
  }

  private Map<String, DeviceArray> namedArrays() {
    Map<String, DeviceArray> arrays = new TreeMap<>();
    for (Mode mode : modes) {
      Split split = mode.split();
      arrays.putAll(
          Map.of(
              "u_" + mode.axis(),
              split.orthonormal(),
              "v_" + mode.axis(),
              split.sparse(),
              "y_" + mode.axis(),
              split.slack(),
              "multiplier_" + mode.axis(),
              split.multiplier()));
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
  public void restore(Function<String, Tensor> state) {
    namedArrays().forEach((name, array) -> kernels.upload(state.apply(name).toArray(), array));
    job.contractions.dropCache();
  }

  final void release() {
    borrowed.forEach(job.workspace::give);
  }
}
