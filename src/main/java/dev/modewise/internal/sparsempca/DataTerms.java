package dev.modewise.internal.sparsempca;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.Modes;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.tucker.DenseStart;
import dev.modewise.internal.tucker.QuickStart;
import dev.modewise.internal.tucker.Start;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The data's terms in the steps for the factors. Large data is first compressed to bases Qⱼ about
 * twice as wide as the ranks; a factor U then acts on the compressed data as QⱼᵀU.
 */
final class DataTerms implements AutoCloseable {
  private static final long LEAST_COMPRESSED_LENGTH = 1 << 20;

  /** What the bases leave out must be this faint against the components' mean. */
  private static final double FAINT = 0.1;

  private final Workspace workspace;
  private final Contractions real;
  private final Map<Integer, DeviceArray> bases = new HashMap<>();
  private Contractions read;

  /** Takes the terms from the data as it is, until {@link #start} finds that compression pays. */
  DataTerms(Workspace workspace, Contractions real) {
    this.workspace = workspace;
    this.real = real;
    read = real;
  }

  /** Finds and sets dense factors, by way of compressed data if that serves the iteration too. */
  Start start(FitInput input, DenseStart starter, Modes modes) {
    int[] ranks = modes.ranksByAxis();
    int[] widths = Arrays.stream(ranks).map(DataTerms::width).toArray();
    int[] shrinking = shrinkingAxes(modes);
    if (shrinking.length == 0 || Shapes.size(real.data().shape()) < LEAST_COMPRESSED_LENGTH) {
      return starter.roughlyOn(real);
    }
    Start wide = new QuickStart(input, real).compress(shrinking, ranks, widths);
    read = new Contractions(workspace, real.project(), modes.axes());
    wide.byAxis()
        .forEach((axis, basis) -> bases.put(axis, workspace.upload(basis.vectors().values())));
    Start start = starter.roughlyOn(read).within(wide);
    real.visitInOrder(modes.axes());
    real.setAll(start.factors(modes));
    for (int axis : shrinking) {
      double[] energies = requireNonNull(wide.byAxis().get(axis)).energies();
      double outside = energies.length < widths[axis] ? 0 : energies[widths[axis] - 1];
      if (outside
          > FAINT * Vectors.sum(energies, Math.min(energies.length, ranks[axis])) / ranks[axis]) {
        close();
      }
    }
    return start;
  }

  private static int width(int rank) {
    return 2 * rank + 10;
  }

  private static int[] shrinkingAxes(Modes modes) {
    int[] ranks = modes.ranks();
    return IntStream.range(0, ranks == null ? 0 : ranks.length)
        .filter(i -> 2 * width(requireNonNull(ranks)[i]) <= modes.size(i))
        .map(modes::axis)
        .toArray();
  }

  /** Whether data with these modes is likely to be compressed. */
  static boolean shrinks(Modes modes) {
    return shrinkingAxes(modes).length > 0;
  }

  /** Returns what the passes read. */
  Contractions contractions() {
    return read;
  }

  /** Takes note that the real data's factor of an axis has been written. */
  void changed(int axis) {
    real.changed(axis);
    if (bases.isEmpty()) {
      return;
    }
    int rank = real.rank(axis);
    DeviceArray basis = bases.get(axis);
    if (basis == null) {
      workspace.kernels().copy(real.factor(axis), read.resized(axis, rank));
    } else {
      workspace
          .kernels()
          .multiply(
              true,
              false,
              read.size(axis),
              rank,
              real.size(axis),
              basis,
              real.factor(axis),
              0,
              read.resized(axis, rank));
    }
  }

  /** As {@link Contractions#gram(int, DeviceArray)}. */
  void gram(int axis, DeviceArray out) {
    DeviceArray basis = bases.get(axis);
    if (basis == null) {
      read.gram(axis, out);
      return;
    }
    long size = real.size(axis);
    long width = read.size(axis);
    DeviceArray small = workspace.take(width * width);
    DeviceArray half = workspace.take(size * width);
    read.gram(axis, small);
    workspace.kernels().multiply(false, false, size, width, width, basis, small, 0, half);
    workspace.kernels().multiply(false, true, size, size, width, half, basis, 0, out);
    workspace.give(small, half);
  }

  /** As {@link Contractions#cross}. */
  void cross(int axis, CoreRule rule, boolean withCoreSums, DeviceArray out) {
    DeviceArray basis = bases.get(axis);
    if (basis == null) {
      read.cross(axis, rule, withCoreSums, out, null);
      return;
    }
    long rank = real.rank(axis);
    DeviceArray small = workspace.take(read.size(axis) * rank + CoreSums.LENGTH);
    read.cross(axis, rule, withCoreSums, small, null);
    workspace
        .kernels()
        .multiply(false, false, real.size(axis), rank, read.size(axis), basis, small, 0, out);
    if (withCoreSums) {
      workspace
          .kernels()
          .copy(small.from(read.size(axis) * rank), out.from(real.size(axis) * rank));
    }
    workspace.give(small);
  }

  /** Goes back to the data as it is. */
  @Override
  public void close() {
    if (!bases.isEmpty()) {
      read.close();
      read.data().close();
      bases.values().forEach(workspace::give);
      bases.clear();
      read = real;
    }
  }
}
