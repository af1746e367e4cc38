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
 * Sums a CP model's squared residuals on the observed entries, with the data seen as a matrix. The
 * trailing operand is transposed.
 *
 * @param width the number of sums for each row
 */
record ResidualSquaresPass(Halves halves, int rank, boolean hasGaps, Summed summed, int width)
    implements Pass {
  /** The key of a matrix with a row of {@code width} weights for each column of the data. */
  static final int WEIGHTS = -3;

  enum Summed {
    /** The output has a sum for each row. */
    BY_ROW,
    /** The output has each row's squares times the weights. */
    BY_ROW_WITH_WEIGHTS,
    /** The sums are each column's residuals, and then each column's squares. */
    BY_COLUMN
  }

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
    return summed == Summed.BY_COLUMN ? 2 * halves.columns() : 0;
  }

  @Override
  public long sharedLength() {
    return halves.columns() * (rank + (summed == Summed.BY_ROW_WITH_WEIGHTS ? width : 0));
  }

  @Override
  public long[] outputShape() {
    return summed == Summed.BY_COLUMN ? halves.shape().clone() : halves.withRowsOf(width);
  }

  @Override
  public Set<Integer> bySample() {
    return Set.of(0);
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    DeviceArray residuals = residuals(lane, tile, operands);
    long columns = halves.columns();
    switch (summed) {
      case BY_ROW -> lane.kernels().gaps().rowSquares(residuals, columns, requireNonNull(output));
      case BY_COLUMN -> lane.kernels().addMoments(residuals, Math.toIntExact(columns), sums);
      case BY_ROW_WITH_WEIGHTS -> {
        // The only pair along an axis of size 1 is a value with itself.
        DeviceArray squares = lane.scratch(Lane.Use.PAIRS, residuals.length());
        lane.kernels().gaps().pairProducts(residuals, new Slabs(1, 1, squares.length()), squares);
        lane.kernels()
            .multiply(
                false,
                false,
                tile.shape()[0],
                width,
                columns,
                squares,
                operands.get(WEIGHTS),
                0,
                requireNonNull(output));
      }
    }
  }

  private DeviceArray residuals(Lane lane, Tile tile, Operands operands) {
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
    return residuals;
  }
}
