package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import java.util.List;

/**
 * The products of dense data of order 3, with three reads in two sweeps, as in Ma and Solomonik,
 * "Efficient Parallel CP Decomposition with Pairwise Perturbation and Multi-sweep Dimension Tree".
 * The data times one factor serves the next two modes:
 *
 * <pre>
 * X ×₂ C → modes 0, 1;   X ×₁ B → mode 2, and mode 0 of the next sweep;   X ×₀ A → modes 1, 2
 * </pre>
 */
final class CyclicMttkrp implements Mttkrp {
  /** A kept product must be this many times smaller than the data. */
  private static final int LEAST_GAIN = 6;

  private final Workspace workspace;
  private final LocalData data;
  private final long[] shape;
  private final int width;
  private final Mttkrp byHalves;
  private final DeviceArray kept;
  private boolean carrying;
  private int keptAxis = -1;

  private CyclicMttkrp(
      Workspace workspace, LocalData data, int width, Mttkrp byHalves, long length) {
    this.workspace = workspace;
    this.data = data;
    this.width = width;
    this.byHalves = byHalves;
    shape = data.shape();
    kept = workspace.take(length);
  }

  /** Returns these products where they are possible and quicker, and else those by halves. */
  static Mttkrp orByHalves(Workspace workspace, Data data, int width) {
    long[] shape = data.shape();
    long shortest = Math.min(shape[0], shape[1]);
    long length = Shapes.size(shape) / shortest * width;
    Mttkrp byHalves = new DenseMttkrp(workspace, data, width, HalfProductPass.Reading.VALUES);
    boolean suits =
        shape.length == 3
            && Halves.of(shape).split() == 2
            && shortest >= (long) LEAST_GAIN * width
            && Math.max(shape[0], shape[1]) <= workspace.backend().tileLength()
            && workspace.canHold(2 * length);
    return data.local()
        .filter(local -> suits)
        .<Mttkrp>map(local -> new CyclicMttkrp(workspace, local, width, byHalves, length))
        .orElse(byHalves);
  }

  @Override
  public void carryOver(boolean value) {
    carrying = value;
  }

  @Override
  public void into(int mode, List<DeviceArray> factors, DeviceArray out) {
    if (!carrying && mode < 2) {
      keptAxis = -1;
      byHalves.into(mode, factors, out);
      return;
    }
    int axis = carrying && mode > 0 ? 0 : 1;
    if (axis != keptAxis) {
      keptAxis = axis;
      data.multiplyInto(
          axis, factors.get(axis), kept.first(Shapes.size(shape) / shape[axis] * width));
    }
    // Each column of that factor leaves a matrix, of the remaining leading mode by mode 2.
    int rows = (int) shape[1 - axis];
    workspace
        .kernels()
        .cp()
        .multiplyEach(
            kept,
            new Slabs(width, rows, shape[2], axis == 0 ? shape[2] : width * shape[2]),
            axis == 0 ? rows * shape[2] : shape[2],
            mode == 2,
            factors.get(mode == 2 ? 1 - axis : 2),
            out);
  }

  @Override
  public void close() {
    byHalves.close();
    workspace.give(kept);
  }
}
