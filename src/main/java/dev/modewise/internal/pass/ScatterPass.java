package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;
import org.jspecify.annotations.Nullable;

/** Sums the outer products of whole samples, lower triangle only. */
public record ScatterPass(Chain chain) implements Pass {
  public ScatterPass(long[] shape) {
    this(new Chain(shape.clone(), new int[shape.length], false));
  }

  @Override
  public Span span() {
    return new Span(1, chain.shape().length - 1);
  }

  @Override
  public long sumsLength() {
    return (long) entries() * entries();
  }

  int entries() {
    return Math.toIntExact(span().length(chain.shape()));
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    lane.kernels().addGram(tile.values(), new Slabs(tile.shape()[0], entries(), 1), sums);
  }
}
