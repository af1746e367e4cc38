package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.storage.Shapes;
import org.jspecify.annotations.Nullable;

/** Applies a chain and a rule. It writes the result if there is an output, and sums on request. */
record CorePass(Chain chain, CoreRule rule, Sums wanted) implements Pass {
  /** What is summed. */
  enum Sums {
    NONE,
    NORMS,
    /** The core sums, then each core entry's sum over the samples, then its sum of squares. */
    MOMENTS
  }

  static CorePass product(Chain chain) {
    return new CorePass(chain, CoreRule.PLAIN, Sums.NONE);
  }

  @Override
  public Span span() {
    int last = chain.shape().length - 1;
    if (wanted == Sums.MOMENTS) {
      return chain.span().including(1).including(last);
    }
    return chain.isEmpty() ? Span.NONE.including(last) : chain.span();
  }

  @Override
  public long sumsLength() {
    return switch (wanted) {
      case NONE -> 0;
      case NORMS -> CoreSums.LENGTH;
      case MOMENTS -> CoreSums.LENGTH + 2 * Shapes.size(Shapes.withoutFirst(outputShape()));
    };
  }

  @Override
  public boolean readsOutput() {
    return rule.readsStored();
  }

  @Override
  public void apply(
      Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
    DeviceArray projected =
        chain.apply(lane, tile, operands, rule.isPlain() ? output : null).values();
    DeviceArray cores = rule.apply(lane, projected, output);
    if (wanted != Sums.NONE) {
      CoreSums.add(lane, projected, cores, sums);
    }
    if (wanted == Sums.MOMENTS) {
      lane.kernels()
          .addMoments(
              cores,
              Math.toIntExact((sums.length() - CoreSums.LENGTH) / 2),
              sums.from(CoreSums.LENGTH));
    }
  }
}
