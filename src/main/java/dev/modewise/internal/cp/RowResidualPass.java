package dev.modewise.internal.cp;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Writes, for each row of the data as a matrix, the sum of a CP model's squared residuals on its
 * observed entries. The trailing operand is transposed.
 *
 * @param weightings how many weighted sums each row gets instead; 0 for the plain sum
 */
record RowResidualPass(Halves halves, int rank, boolean hasGaps, int weightings) implements Pass {
  /** The key of a matrix with a row of weights for each column of the data. */
  static final int WEIGHTS = -3;

  @Override
  public Chain chain() {
    return Chain.none(halves.shape());
  }

  @Override
  public Span span() {
    return halves.wholeRows();
  }

  @Override
  public long sumsLength() {
    return 0;
  }

  @Override
  public long sharedLength() {
    return halves.columns() * (rank + weightings);
  }

  @Override
  public long[] outputShape() {
    return halves.withRowsOf(Math.max(1, weightings));
  }

  @Override
  public Set<Integer> bySample() {
    return Set.of(0);
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    DeviceArray residuals = lane.scratch(Lane.Use.DIFFERENCE, tile.values().length());
    lane.kernels()
        .multiply(
            false,
            false,
            tile.shape()[0],
            halves.columns(),
            rank,
            halves.leadingRows(lane, tile, operands, rank),
            operands.get(Halves.TRAILING),
            0,
            residuals);
    if (hasGaps) {
      lane.kernels().gaps().residuals(tile.values(), 1, null, residuals, residuals, null);
    } else {
      lane.kernels().combine(-1, tile.values(), 1, residuals, residuals);
    }
    if (weightings == 0) {
      lane.kernels().gaps().rowSquares(residuals, halves.columns(), requireNonNull(output));
      return;
    }
    // The only pair along an axis of size 1 is a value with itself.
    DeviceArray squares = lane.scratch(Lane.Use.PAIRS, residuals.length());
    lane.kernels().gaps().pairProducts(residuals, new Slabs(1, 1, squares.length()), squares);
    lane.kernels()
        .multiply(
            false,
            false,
            tile.shape()[0],
            weightings,
            halves.columns(),
            squares,
            operands.get(WEIGHTS),
            0,
            requireNonNull(output));
  }
}
