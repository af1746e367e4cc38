package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.Strategy;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.ScatterPass;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.ArrayStorage;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Replaces many small samples by as few as a sample has entries: the columns of a Cholesky factor
 * of their scatter matrix. Those have the same Gram matrices under any factors, so a fit with dense
 * cores finds the same factors on them.
 */
public final class StandInSamples {
  private static final int LEAST_GAIN = 8;
  private static final int LARGEST_SAMPLE = 2048;

  /**
   * A pass over small samples takes about as long as this many of SYRK's operations for each value.
   */
  private static final int PASS_COST = 120;

  private StandInSamples() {}

  /**
   * Finds a start, on stand-in samples if the sweeps would repay those. The caller goes back to the
   * real data when they are done.
   */
  public static Start start(
      FitInput input,
      Contractions x,
      RankChoice ranks,
      int typicalSweeps,
      Supplier<Start> starter) {
    int sweeps = input.run().strategy() == Strategy.TEXTBOOK_START ? 0 : typicalSweeps;
    double variance = requireNonNullElse(ranks.variance(), 0.0);
    // The stand-ins come from squares of the data, which lose directions this faint.
    double faint = input.byPrecision(1e-7, 1e-4);
    Optional<LocalData> standIns =
        variance > 1 - 10 * faint
            ? Optional.empty()
            : of(
                input.workspace(),
                input.data(),
                (sweeps + 1) * x.axes().length,
                input.energy() * Math.min(1e-4, 0.01 * (1 - variance)));
    standIns.ifPresent(x::useStandIn);
    Start start = starter.get();
    if (standIns.isEmpty() || start.faintestKept() >= faint * input.energy()) {
      return start;
    }
    x.forgetFactors();
    x.useRealData();
    return starter.get();
  }

  /**
   * Returns the stand-in samples, if that many passes would repay them.
   *
   * @param tolerated the most energy that they may have in excess
   */
  private static Optional<LocalData> of(
      Workspace workspace, Data data, int passes, double tolerated) {
    long[] shape = data.shape();
    long entries = Shapes.size(shape) / shape[0];
    boolean pays =
        shape.length > 2
            && entries <= Math.min(LARGEST_SAMPLE, (long) PASS_COST * passes)
            && shape[0] >= LEAST_GAIN * entries;
    if (!pays || !workspace.canHold(LEAST_GAIN * entries * entries)) {
      return Optional.empty();
    }
    int size = (int) entries;
    DeviceArray sums = workspace.take(entries * entries);
    data.sum(new ScatterPass(shape), new Operands(Map.of()), sums);
    Matrix scatter = new Matrix(size, size, workspace.collect(sums));
    // A multiple of the identity moves no eigenvector of any mode, and makes the matrix definite.
    double shift =
        (workspace.isFloat32() ? 1e-5 : 1e-13)
            * Arrays.stream(scatter.diagonal()).max().orElseThrow();
    if (shift * size > tolerated) {
      return Optional.empty();
    }
    for (int i = 0; i < size; i++) {
      scatter.set(i, i, scatter.get(i, i) + shift);
    }
    shape[0] = entries;
    return Lapack.choleskyOfLower(scatter)
        .map(
            factor ->
                LocalData.of(
                    workspace,
                    HostValues.plain(ArrayStorage.of(factor.transpose().values())),
                    shape));
  }
}
