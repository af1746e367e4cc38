package dev.modewise.internal.cp;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Multiplies the data, as a matrix, by one half's Khatri-Rao product. Times the trailing half's, it
 * gives an output with a row for each of its rows. Times the leading half's, it gives sums with a
 * column for each of its columns; BLAS is faster along that longer side.
 */
record HalfProductPass(Halves halves, int width, Reading reading, boolean byTrailing)
    implements Pass {
  /** What is taken from the data. */
  enum Reading {
    VALUES,
    /** With zeros in the gaps. */
    OBSERVED,
    /** 0 in the gaps, and 1 elsewhere. */
    PATTERN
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
    return byTrailing ? 0 : sharedLength();
  }

  @Override
  public long sharedLength() {
    return halves.columns() * width;
  }

  @Override
  public long[] outputShape() {
    return byTrailing ? halves.withRowsOf(width) : halves.shape().clone();
  }

  @Override
  public Set<Integer> bySample() {
    return Set.of(0);
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    long rows = tile.shape()[0];
    DeviceArray values = read(lane, tile.values());
    if (byTrailing) {
      lane.kernels()
          .multiply(
              false,
              false,
              rows,
              width,
              halves.columns(),
              values,
              operands.get(Halves.TRAILING),
              0,
              requireNonNull(output));
    } else {
      lane.kernels()
          .multiply(
              true,
              false,
              width,
              halves.columns(),
              rows,
              halves.leadingRows(lane, tile, operands, width),
              values,
              1,
              sums);
    }
  }

  private DeviceArray read(Lane lane, DeviceArray values) {
    if (reading == Reading.VALUES) {
      return values;
    }
    DeviceArray observed = lane.scratch(Lane.Use.DIFFERENCE, values.length());
    DeviceArray seen =
        reading == Reading.PATTERN ? lane.scratch(Lane.Use.SEEN, values.length()) : null;
    lane.kernels().gaps().residuals(values, 1, null, null, observed, seen);
    return requireNonNullElse(seen, observed);
  }
}
