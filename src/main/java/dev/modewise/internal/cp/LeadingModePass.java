package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import java.util.Arrays;
import java.util.OptionalInt;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finishes a leading mode's product from the output of a {@link HalfProductPass}. Mode 0's goes to
 * an operand, since it has a row for each sample; another's goes to the sums. The trailing operand
 * is the Khatri-Rao product of the later leading modes.
 */
record LeadingModePass(Halves halves, int width, int mode) implements Pass {
  @Override
  public Chain chain() {
    return Chain.none(halves.withRowsOf(width));
  }

  @Override
  public Span span() {
    return new Span(1, halves.shape().length - 1);
  }

  @Override
  public long sumsLength() {
    return mode == 0 ? 0 : halves.shape()[mode] * width;
  }

  @Override
  public Set<Integer> bySample() {
    return Set.of(0, Halves.BY_SAMPLE);
  }

  @Override
  public OptionalInt writtenBySample() {
    return mode == 0 ? OptionalInt.of(Halves.BY_SAMPLE) : OptionalInt.empty();
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    Slabs slabs = Slabs.of(Arrays.copyOf(tile.shape(), halves.split()), mode);
    long firstSample = tile.offset() / (tile.values().length() / tile.shape()[0]);
    DeviceArray left = null;
    DeviceArray target = sums;
    if (mode == 0) {
      target = operands.get(Halves.BY_SAMPLE).slice(firstSample * width, tile.shape()[0] * width);

    } else {
      left =
          KhatriRao.rows(
              lane,
              operands,
              mode,
              width,
              firstSample * (slabs.before() / tile.shape()[0]),
              slabs.before());
    }
    lane.kernels()
        .cp()
        .contract(
            tile.values(), slabs, width, left, operands.find(Halves.TRAILING), mode > 0, target);
  }
}
