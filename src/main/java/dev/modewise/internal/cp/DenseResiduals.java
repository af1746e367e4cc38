package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.cp.ResidualSquaresPass.Summed;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Workspace;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Sums of one model's squared residuals on dense data. Each takes one read of the data. */
final class DenseResiduals implements AutoCloseable {
  private final CpData.Dense data;
  private final Workspace workspace;
  private final Halves halves;
  private final int rank;
  private final List<DeviceArray> uploaded = new ArrayList<>();
  private final Operands operands;

  DenseResiduals(CpData.Dense data, Components model) {
    this.data = data;
    workspace = data.workspace();
    halves = Halves.of(data.data().shape());
    rank = model.rank();
    operands =
        DenseMttkrp.operands(
            model.factors().stream().limit(halves.split()).map(this::upload).toList(),
            halves.split(),
            upload(trailingProduct(model.factors()).transpose()));
  }

  private DeviceArray upload(Matrix matrix) {
    DeviceArray array = workspace.upload(matrix.values());
    uploaded.add(array);
    return array;
  }

  private Matrix trailingProduct(List<Matrix> factors) {
    return KhatriRao.of(factors.subList(halves.split(), factors.size()), factors.get(0).columns());
  }

  private ResidualSquaresPass pass(Summed summed, int width) {
    return new ResidualSquaresPass(halves, rank, data.hasGaps(), summed, width);
  }

  /** Returns a sum for each index of a mode. */
  double[] bySlice(int mode) {
    long[] shape = halves.shape();
    if (mode < halves.split()) {
      List<Matrix> ones =
          Arrays.stream(shape, 0, mode == 0 ? 0 : halves.split())
              .mapToObj(size -> new Matrix((int) size, 1).map(zero -> 1))
              .toList();
      try (Data byRow = data.data().map(pass(Summed.BY_ROW, 1), operands)) {
        return contracted(byRow, mode, 1, ones);
      }
    }
    int columns = Math.toIntExact(halves.columns());
    DeviceArray sums = workspace.take(2L * columns);
    data.data().sum(pass(Summed.BY_COLUMN, 1), operands, sums);
    double[] moments = workspace.collect(sums);
    Slabs slabs =
        Slabs.of(Arrays.copyOfRange(shape, halves.split(), shape.length), mode - halves.split());
    double[] slices = new double[slabs.size()];
    for (int column = 0; column < columns; column++) {
      slices[(int) (column / slabs.after() % slabs.size())] += moments[columns + column];
    }
    return slices;
  }

  /** As {@link CpData#weightedResiduals}. */
  double[] weighted(List<Matrix> weights) {
    Matrix first = weights.get(0);
    int width = first.columns();
    try (Data byRow =
        data.data()
            .map(
                pass(Summed.BY_ROW_WITH_WEIGHTS, width),
                operands.with(ResidualSquaresPass.WEIGHTS, upload(trailingProduct(weights))))) {
      double[] bySample = contracted(byRow, 0, width, weights.subList(0, halves.split()));
      return new Matrix(first.rows(), width, bySample).transposeTimes(first).diagonal();
    }
  }

  /**
   * Sums the rows' results over all leading modes but one.
   *
   * @param weights for each leading mode; mode 0 may be given none, for plain sums
   */
  private double[] contracted(Data byRow, int mode, int width, List<Matrix> weights) {
    DeviceArray out = workspace.take(halves.shape()[mode] * width);
    Operands given =
        DenseMttkrp.operands(
            weights.stream().limit(mode).map(this::upload).toList(),
            mode,
            mode + 1 < weights.size()
                ? upload(KhatriRao.of(weights.subList(mode + 1, weights.size()), width))
                : null);
    byRow.sum(
        new LeadingModePass(halves, width, mode),
        mode == 0 ? given.with(Halves.BY_SAMPLE, out) : given,
        mode == 0 ? LocalData.noSums() : out);
    return workspace.collect(out);
  }

  @Override
  public void close() {
    uploaded.forEach(workspace::give);
  }
}
