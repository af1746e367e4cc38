package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import dev.modewise.internal.storage.Shapes;
import java.io.Serializable;
import java.util.Comparator;
import java.util.stream.IntStream;

/**
 * A tensor seen as a matrix: the leading axes count its rows, and the trailing ones its columns.
 * One product with each half's Khatri-Rao product serves all the modes of the other half, so a
 * sweep reads the data twice.
 *
 * @param split the first trailing axis
 */
@SuppressWarnings("ArrayRecordComponent")
record Halves(long[] shape, int split) implements Serializable {
  /** The key of the trailing axes' Khatri-Rao product among a pass's operands. */
  static final int TRAILING = -1;

  /** The key of an operand that gets a row of results for each sample. */
  static final int BY_SAMPLE = -2;

  /** Work on the columns' side is repeated for each tile, or done by one thread. */
  private static final int COLUMN_COST = 4;

  /** Splits so that both sides are short. */
  static Halves of(long[] shape) {
    return IntStream.range(1, shape.length)
        .mapToObj(split -> new Halves(shape, split))
        .min(Comparator.comparingLong(halves -> halves.rows() + COLUMN_COST * halves.columns()))
        .orElseThrow();
  }

  long rows() {
    return Shapes.product(shape, 0, split);
  }

  long columns() {
    return Shapes.product(shape, split, shape.length);
  }

  Pass.Span wholeRows() {
    return new Pass.Span(split, shape.length - 1);
  }

  /** Returns the shape of data that has this many numbers in place of each row. */
  long[] withRowsOf(int width) {
    return IntStream.range(0, shape.length)
        .mapToLong(axis -> axis < split ? shape[axis] : axis == split ? width : 1)
        .toArray();
  }

  /** Returns a tile's rows of the leading axes' Khatri-Rao product. */
  DeviceArray leadingRows(Lane lane, Tile tile, Operands operands, int width) {
    return KhatriRao.rows(lane, operands, split, width, tile.offset() / columns(), tile.shape()[0]);
  }
}
